"""A CAN bus through python-can, on SocketCAN or an SLCAN adapter, that never waits and never queues.

`send_periodic` is not used: the kernel would go on repeating a drive frame while Python hangs.
"""

import select
from contextlib import suppress
from typing import NamedTuple

import can
import serial
from can.interfaces.slcan import slcanBus

from edgebci.devices.chair import ports
from edgebci.formats.errors import DeviceError
from edgebci.formats.settings.chair import ChairSettings

_MAX_READS = 128  # a call; the rest wait for the next one
_MAX_BACKLOG_BYTES = 160  # two ticks of CANopen
# python-can lets ValueError and IndexError out when an SLCAN line is damaged.
_BUS_ERRORS = (can.CanError, ValueError, IndexError, *ports.PORT_ERRORS)
# From linux/can/error.h. The other errors, such as lost arbitration or one damaged bit, the controller mends by
# sending again; if it cannot, the chair falls silent, which is a fault too.
_TROUBLES = {
    0x040: "the controller has left the bus",
    0x100: "the controller restarted",
    0x020: "nothing acknowledges our frames",
    0x001: "a frame could not be sent in time",
}
_CONTROLLER_ERROR, _PASSIVE_OR_OVERFLOWING = 0x004, 0x32


class Frame(NamedTuple):
    """A frame with an 11-bit identifier."""

    id: int
    data: bytes
    remote: bool = False  # a request for a frame of this length. Only ever sent


class _Slcan(slcanBus):
    def _write(self, string: str) -> None:
        # The original waits until the adapter has taken every byte, which a stuck one never does.
        ports.write_now(self.serialPortOrig, string.encode() + self.LINE_TERMINATOR, _MAX_BACKLOG_BYTES)

    def shutdown(self) -> None:
        can.BusABC.shutdown(self)
        with suppress(DeviceError, *_BUS_ERRORS):
            self.close()
        ports.close_now(self.serialPortOrig)


def _trouble(error: can.Message) -> str:
    if error.arbitration_id & _CONTROLLER_ERROR and int.from_bytes(error.data[1:2]) & _PASSIVE_OR_OVERFLOWING:
        return "the controller meets too many errors"
    return next((words for bit, words in _TROUBLES.items() if error.arbitration_id & bit), "")


class CanBus:
    def __init__(self, settings: ChairSettings) -> None:
        self.name = settings.port
        self._settings = settings
        self._bus: can.BusABC | None = None

    def open(self) -> None:
        if self._settings.can_interface == "slcan":
            self._open_slcan()
        else:
            self._open_socketcan()

    def _open_slcan(self) -> None:
        try:
            # python-can would close the adapter's channel before we learn that another program is using it.
            serial.Serial(self.name, exclusive=True).close()
            self._bus = _Slcan(self.name, bitrate=self._settings.can_bitrate, sleep_after_open=0, timeout=0)
            self._bus.serialPortOrig.exclusive = True
        except _BUS_ERRORS as error:
            self.close()
            raise ports.cannot_open(self.name, error) from error

    def _open_socketcan(self) -> None:
        try:
            self._bus = can.Bus(self.name, "socketcan", ignore_config=True)
        except _BUS_ERRORS as error:
            raise DeviceError(
                f"Cannot open the CAN interface {self.name}: {error}. Check chair.port, and that it is up."
            ) from error

    def send(self, frame: Frame) -> None:
        message = can.Message(
            arbitration_id=frame.id,
            data=frame.data,
            dlc=len(frame.data),
            is_extended_id=False,
            is_remote_frame=frame.remote,
        )
        try:
            self._opened().send(message)
        except _BUS_ERRORS as error:
            raise self._failed(error) from error

    def receive(self) -> list[Frame]:
        bus, frames = self._opened(), []
        try:
            for _ in range(_MAX_READS):
                message = bus.recv(0)
                if message is None:
                    # An SLCAN adapter's acknowledgements also read as None.
                    if not (isinstance(bus, _Slcan) and select.select([bus], [], [], 0)[0]):
                        break
                elif message.is_error_frame:
                    if trouble := _trouble(message):
                        raise self._failed(trouble)
                elif not (message.is_extended_id or message.is_remote_frame):
                    frames.append(Frame(message.arbitration_id, bytes(message.data)))
        except _BUS_ERRORS as error:
            raise self._failed(error) from error
        return frames

    def _opened(self) -> can.BusABC:
        if self._bus is None:
            raise self._failed("it is closed")
        return self._bus

    def _failed(self, cause: object) -> DeviceError:
        return DeviceError(
            f"The chair's CAN bus on {self.name} failed ({cause}). Check its wiring, terminators and bit rate."
        )

    def close(self) -> None:
        if self._bus is not None:
            with suppress(*_BUS_ERRORS):
                self._bus.shutdown()
            self._bus = None
