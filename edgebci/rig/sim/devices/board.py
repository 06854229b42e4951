"""The bridge's circuit board: what its pins do, whichever program stands behind them."""

from abc import ABC, abstractmethod
from typing import Literal

from edgebci.devices.chair import messages
from edgebci.devices.chair.can_bus import Frame
from edgebci.devices.chair.messages import Message, Output
from edgebci.rig.sim.devices.bridge_core import CONFIGS, DEADMAN_MS, BridgeCore

HostLink = Literal["serial", "can"]
WATCHDOG_MS = 64
_MOTOR_BAUD = 9600


class Board(ABC):
    def __init__(self, link: HostLink, output: Output) -> None:
        self.link = link
        self.output = output
        self.open_contacts = 0  # set OPEN_STOP_SWITCH, OPEN_CARER or RIDER_PRESSING to work that contact
        self.switches = 0
        self.enabled = False
        # What has left the board. Whoever reads one of these empties it.
        self.uart_out = bytearray()
        self.can_out: list[Frame] = []
        self.motor_out = bytearray()

    @abstractmethod
    def uart_in(self, content: bytes) -> None: ...

    @abstractmethod
    def can_in(self, frame: Frame) -> None: ...

    @abstractmethod
    def run_ms(self) -> None: ...

    @abstractmethod
    def reset(self) -> None: ...

    @abstractmethod
    def hang(self) -> None:
        """The program stops in its tracks. Only the hardware watchdog can end that."""


class EmulatedBoard(Board):
    def __init__(self, link: HostLink, output: Output, deadman_ms: int = DEADMAN_MS) -> None:
        super().__init__(link, output)
        self.battery_percent = messages.BATTERY_UNKNOWN
        self._deadman_ms = deadman_ms
        self._boot(after_watchdog=False)

    def _boot(self, after_watchdog: bool) -> None:
        self._core = BridgeCore(CONFIGS[self.output], after_watchdog, self._deadman_ms)
        self._motor_bytes = self._core.sabertooth_bytes()
        self._deframer = messages.Deframer()
        self._motor_bits = 0.0
        self._hung_ms: int | None = None

    def uart_in(self, content: bytes) -> None:
        for message in self._deframer.feed(content):
            self._core.receive(message)

    def can_in(self, frame: Frame) -> None:
        self._core.receive(Message(frame.id - messages.CAN_BASE, frame.data))

    def run_ms(self) -> None:
        if self._hung_ms is not None:
            self._hung_ms += 1
            if self._hung_ms == WATCHDOG_MS:
                self._boot(after_watchdog=True)
            return
        self._core.tick(self.open_contacts)
        self.enabled = self._core.enables
        if report := self._core.report(self.battery_percent):
            if self.link == "serial":
                self.uart_out += messages.framed(report)
            else:
                self.can_out.append(Frame(messages.CAN_BASE + report.kind, report.data))
        if self.output == Output.SWITCHES:
            self.switches = self._core.switches_closed()
            return
        self._motor_bits += _MOTOR_BAUD / 1000
        if self._motor_bits >= 10:
            self._motor_bits -= 10
            self.motor_out.append(next(self._motor_bytes))

    def reset(self) -> None:
        self._boot(after_watchdog=False)

    def hang(self) -> None:
        self._hung_ms = 0
