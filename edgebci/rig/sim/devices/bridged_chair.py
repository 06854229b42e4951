"""A bridge with a chair on its output. `velocity` comes from the output pins alone, never from its reports."""

from edgebci.devices.chair.can_bus import Frame
from edgebci.devices.chair.messages import UNITS, Output
from edgebci.rig.sim.devices import bridge_core as core
from edgebci.rig.sim.devices.board import Board


class Sabertooth:
    """Packet serial, after Dimension Engineering's guide: no timeout until told, and any command ends one."""

    def __init__(self) -> None:
        self.power = [0, 0]  # left and right, to 127
        self._packet = bytearray()
        self._timeout_ms = 0
        self._silent_ms = 0

    def run_ms(self, received: bytes | bytearray) -> None:
        self._silent_ms += 1
        for byte in received:
            if byte >= 128:
                self._packet.clear()
            self._packet.append(byte)
            if len(self._packet) == 4:
                self._obey(*self._packet)
                self._packet.clear()
        if 0 < self._timeout_ms <= self._silent_ms:
            self.power = [0, 0]

    def _obey(self, address: int, command: int, value: int, checksum: int) -> None:
        if address != core.SABERTOOTH_ADDRESS or checksum != (address + command + value) & 0x7F:
            return
        self._silent_ms = 0
        if command == core.SET_TIMEOUT:
            self._timeout_ms = 100 * value
        elif command & ~1 in (core.LEFT_FORWARD, core.RIGHT_FORWARD):
            self.power[command >= core.RIGHT_FORWARD] = -value if command & 1 else value


class BridgedChair:
    def __init__(self, board: Board) -> None:
        self.board = board
        self._config = core.CONFIGS[board.output]
        self._sabertooth = Sabertooth()
        self._ran_ms: int | None = None

    @property
    def velocity(self) -> tuple[float, float]:
        """What the motors are told: m/s and rad/s."""
        config, closed = self._config, self.board.switches
        if config.output == Output.SWITCHES:
            linear = config.forward_cap * bool(closed & core.SWITCH_FORWARD)
            linear -= config.reverse_cap * bool(closed & core.SWITCH_REVERSE)
            angular = config.turn_cap * (bool(closed & core.SWITCH_LEFT) - bool(closed & core.SWITCH_RIGHT))
            return linear / UNITS, angular / UNITS
        left, right = (power * config.full_speed_mmps / core.FULL_POWER for power in self._sabertooth.power)
        return (left + right) / 2000, (right - left) / config.track_mm

    def step(self, now_s: float) -> None:
        now_ms = round(now_s * 1000)
        for _ in range(0 if self._ran_ms is None else now_ms - self._ran_ms):
            self.board.run_ms()
            self._sabertooth.run_ms(self.board.motor_out)
            self.board.motor_out.clear()
        self._ran_ms = now_ms

    def feed(self, content: bytes) -> None:
        self.board.uart_in(content)

    def take_bytes(self) -> bytes:
        content = bytes(self.board.uart_out)
        self.board.uart_out.clear()
        return content

    def deliver(self, frame: Frame) -> None:
        self.board.can_in(frame)

    def take_frames(self) -> list[Frame]:
        frames = self.board.can_out.copy()
        self.board.can_out.clear()
        return frames
