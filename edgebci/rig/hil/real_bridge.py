"""A real bridge on a bench rig. We sit between it and `edgebci run`, and read its reports as they pass."""

import time
from collections.abc import Callable
from pathlib import Path

import serial

from edgebci.devices.chair import messages, ports
from edgebci.devices.chair.bridge import GREETING_TIMEOUT_S
from edgebci.devices.chair.caps import Caps
from edgebci.devices.chair.messages import UNITS, Info, Message, Output, State, Status
from edgebci.devices.chair.serial_link import BAUD
from edgebci.formats.errors import DeviceError
from edgebci.formats.settings.chair import ChairSettings
from edgebci.rig.sim.devices.board import HostLink
from edgebci.rig.sim.devices.can_adapters import slcan_frame
from edgebci.rig.sim.devices.chair_port import ChairPort
from edgebci.rig.sim.devices.chairs import PluggedChair

_OPEN_SLCAN = b"C\rS5\rO\r"  # at 250 kbit/s
_READ_BYTES = 4096
_POLL_S = 0.02


class RealBridge:
    def __init__(self, port: str, link: HostLink) -> None:
        self.status = Status(0, 0, State.POWER_ON, 0, 0, 0)
        self.info: Info | None = None
        self._link = link
        self._deframer = messages.Deframer()
        self._unfinished = self._for_host = b""
        try:
            self._port = serial.Serial(port, BAUD, timeout=0, exclusive=True)
        except ports.PORT_ERRORS as error:
            raise DeviceError(
                f"Cannot open {port}: {error}. Check its name, and stop edgebci's service."
            ) from error

    @property
    def velocity(self) -> tuple[float, float]:
        """What the bridge says that its output is, up to 20 ms ago."""
        return self.status.linear / UNITS, self.status.angular / UNITS

    def greet(self, wanted: Caps, sleep: Callable[[float], None] = time.sleep) -> Caps:
        """Waits for the bridge. Returns the caps nearest to `wanted` that suit its build."""
        if self._link == "can":
            self._write(_OPEN_SLCAN)
        for _ in range(round(GREETING_TIMEOUT_S / _POLL_S)):
            sleep(_POLL_S)
            self.step(0.0)
            if self.info:
                break
        else:
            raise DeviceError(f"No bridge answers on {self._port.port}. Check its cable, power and firmware.")
        self._for_host = b""
        built = Caps(self.info.forward_cap / UNITS, self.info.reverse_cap / UNITS, self.info.turn_cap / UNITS)
        return built if self.info.output == Output.SWITCHES else Caps(*map(min, built, wanted))

    def step(self, now_s: float) -> None:
        try:
            received = self._port.read(_READ_BYTES)
        except ports.PORT_ERRORS as error:
            raise self._lost() from error
        self._for_host += received
        for message in self._messages(received):
            report = messages.decode(message)
            if isinstance(report, Status):
                self.status = report
            elif isinstance(report, Info):
                self.info = report

    def _messages(self, received: bytes) -> list[Message]:
        if self._link == "serial":
            return self._deframer.feed(received)
        *lines, unfinished = (self._unfinished + received).replace(b"\a", b"\r").split(b"\r")
        self._unfinished = unfinished[:_READ_BYTES]
        frames = filter(None, map(slcan_frame, lines))
        return [Message(frame.id - messages.CAN_BASE, frame.data) for frame in frames]

    def feed(self, content: bytes) -> None:
        # The adapter stays open when the host closes it: we must still see the motors then.
        if self._link == "serial" or content.startswith(b"t"):
            self._write(content)

    def _write(self, content: bytes) -> None:
        try:
            ports.write_now(self._port, content, _READ_BYTES)
        except ports.PORT_ERRORS as error:
            raise self._lost() from error

    def take_bytes(self) -> bytes:
        content, self._for_host = self._for_host, b""
        return content

    def _lost(self) -> DeviceError:
        return DeviceError(f"The bench's port {self._port.port} failed. Check its cable.")

    def close(self) -> None:
        ports.close_now(self._port)


def plug_real_bridge(link: Path, bridge: RealBridge, host_link: HostLink) -> PluggedChair:
    if host_link == "serial":
        return PluggedChair(bridge, ChairPort(link, bridge, b"\0"), ChairSettings("bridge", str(link)))
    return PluggedChair(
        bridge, ChairPort(link, bridge, b"\r"), ChairSettings("bridge-can", str(link), "slcan")
    )
