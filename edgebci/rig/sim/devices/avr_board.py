"""The real firmware image, run by simavr through firmware_bridge/simavr."""

import ctypes
import weakref
from collections import deque
from pathlib import Path

from edgebci.devices.chair import messages
from edgebci.devices.chair.can_bus import Frame
from edgebci.devices.chair.messages import Output
from edgebci.formats.errors import DeviceError
from edgebci.rig.sim.devices.board import Board, HostLink
from edgebci.rig.sim.devices.firmware import image_name
from edgebci.rig.sim.devices.mcp2515 import Mcp2515

_Listener = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int, ctypes.c_int)
_UART_BYTE, _MOTOR_BYTE, _SPI_BYTE, _SPI_END = range(4)
_PIN_ENABLE, _PIN_CAN_INTERRUPT, _PIN_STOP_SWITCH, _PIN_CARER = 1 << 1, 1 << 1, 1 << 2, 1 << 3
_PIN_RIDER = 1 << 2
_UART_BYTES_PER_MS = 10  # just under what 115200 baud carries
_MAX_WAITING = 4096  # bytes or frames on their way in; beyond that the oldest are lost


class AvrBoard(Board):
    def __init__(self, link: HostLink, output: Output, built: Path) -> None:
        """`built` is a folder that `firmware.build` has filled."""
        super().__init__(link, output)
        self._uart_in: deque[int] = deque(maxlen=_MAX_WAITING)
        self._can_in: deque[Frame] = deque(maxlen=_MAX_WAITING)
        self._controller = Mcp2515(self.can_out)
        self._listener = _Listener(self._listen)  # the library holds no reference of its own
        self._library = ctypes.CDLL(str(built / "simulator.so"))
        self._library.simulator_create.restype = ctypes.c_void_p
        image = (built / image_name(link, output)).read_bytes()
        self._chip = ctypes.c_void_p(self._library.simulator_create(image, len(image), self._listener))
        weakref.finalize(self, self._library.simulator_destroy, self._chip)

    def _listen(self, event: int, byte: int) -> int:
        if event == _UART_BYTE:
            self.uart_out.append(byte)
        elif event == _MOTOR_BYTE:
            self.motor_out.append(byte)
        elif event == _SPI_BYTE:
            return self._controller.transfer(byte)
        else:
            self._controller.deselect()
            self._wire_port_c()
        return 0

    def _wire(self, port: str, pins: int, grounded: int) -> None:
        self._library.simulator_wire(self._chip, ord(port), grounded, pins & ~grounded)

    def _wire_port_c(self) -> None:
        grounded = _PIN_CAN_INTERRUPT * self._controller.interrupting
        grounded |= _PIN_RIDER * bool(self.open_contacts & messages.RIDER_PRESSING)
        self._wire("C", _PIN_CAN_INTERRUPT | _PIN_RIDER, grounded)

    def uart_in(self, content: bytes) -> None:
        self._uart_in.extend(content)

    def can_in(self, frame: Frame) -> None:
        self._can_in.append(frame)

    def run_ms(self) -> None:
        closed = _PIN_STOP_SWITCH * (not self.open_contacts & messages.OPEN_STOP_SWITCH)
        closed |= _PIN_CARER * (not self.open_contacts & messages.OPEN_CARER)
        self._wire("D", _PIN_STOP_SWITCH | _PIN_CARER, closed)
        for _ in range(min(len(self._uart_in), _UART_BYTES_PER_MS)):
            self._library.simulator_uart_in(self._chip, self._uart_in.popleft())
        if self.link == "can" and self._can_in:
            self._controller.hear(self._can_in.popleft())
        self._wire_port_c()
        pins = self._library.simulator_run_ms(self._chip)
        if pins < 0:
            raise DeviceError("The firmware crashed under simavr. This is a bug in firmware_bridge.")
        self.enabled = bool(pins & _PIN_ENABLE)
        self.switches = pins >> 12

    def set_battery_pin(self, millivolts: int) -> None:
        self._library.simulator_set_a0(self._chip, millivolts)

    def fit_optiboot(self) -> None:
        self._library.simulator_fit_optiboot(self._chip)

    def reset(self) -> None:
        self._library.simulator_reset(self._chip)

    def hang(self) -> None:
        self._library.simulator_hang(self._chip)
