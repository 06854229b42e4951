"""firmware_bridge/core in Python, so that `edgebci hil` needs no compiler.

The tests give both the same inputs and demand the same bytes out. The C sources hold the reasons.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from edgebci.devices.chair import messages
from edgebci.devices.chair.messages import Command, Info, Kind, Message, Output, State, Status

DEADMAN_MS = 150
MAX_AGE_MS = 100
STATUS_PERIOD_MS = 20
INFO_PERIOD_MS = 200

SWITCH_FORWARD, SWITCH_REVERSE, SWITCH_LEFT, SWITCH_RIGHT = 1, 2, 4, 8
SABERTOOTH_ADDRESS = 128
LEFT_FORWARD, RIGHT_FORWARD, SET_TIMEOUT = 0, 4, 14
FULL_POWER = 127
_BYSTANDERS = messages.OPEN_STOP_SWITCH | messages.OPEN_CARER


class Config(NamedTuple):
    """In cm/s and hundredths of a rad/s."""

    output: Output
    forward_cap: int
    reverse_cap: int
    turn_cap: int
    linear_ramp_ms: int = 10
    angular_ramp_ms: int = 5
    run_down_ms: int = 0
    track_mm: int = 560
    full_speed_mmps: int = 1700


# As in firmware_bridge/atmega328p/config.h.
CONFIGS = {
    Output.SWITCHES: Config(Output.SWITCHES, 50, 25, 60),
    Output.SABERTOOTH: Config(Output.SABERTOOTH, 60, 30, 80, run_down_ms=500),
}


@dataclass
class Axis:
    wanted: int = 0
    velocity: int = 0
    waited_ms: int = 0

    def ramp(self, ramp_ms: int) -> None:
        if self.velocity * self.wanted < 0:
            self.velocity = 0
        if abs(self.velocity) >= abs(self.wanted):
            self.velocity, self.waited_ms = self.wanted, 0
            return
        self.waited_ms += 1
        if self.waited_ms >= ramp_ms:
            self.velocity += 1 if self.wanted > 0 else -1
            self.waited_ms = 0


class BridgeCore:
    def __init__(self, config: Config, after_watchdog: bool = False, deadman_ms: int = DEADMAN_MS) -> None:
        self.config = config
        self.linear, self.angular = Axis(), Axis()
        self.state = State.WATCHDOG if after_watchdog else State.POWER_ON
        self._deadman_ms = deadman_ms
        self._open_contacts = _BYSTANDERS | messages.RIDER_PRESSING
        self._key = self._counter = self._now_ms = self._stamp_ms = self._report_ms = self._turning_ms = 0

    def _halt(self, cause: State) -> None:
        self.linear, self.angular = Axis(), Axis()
        self.state = cause
        self._key = (self._key + 1) % 256

    def _age_ms(self, stamp_ms: int) -> int:
        return (self._now_ms - stamp_ms) % 65536

    def _may_obey(self, command: Command) -> bool:
        if command.key != self._key or self._age_ms(command.stamp_ms) > MAX_AGE_MS:
            return False
        if command.kind == Kind.ARM and (command.linear or command.angular):
            return False
        if self.state == State.ARMED:
            return 0 < (command.counter - self._counter) % 256 < 128
        return command.kind == Kind.ARM and not self._open_contacts

    def receive(self, message: Message) -> None:
        command = messages.decode(message)
        if not isinstance(command, Command):
            return
        if command.kind == Kind.STOP:
            if self.state == State.ARMED:
                self._halt(State.HOST_STOP)
        elif self._may_obey(command):
            self.state = State.ARMED
            self._counter, self._stamp_ms = command.counter, command.stamp_ms
            self.linear.wanted = min(max(command.linear, -self.config.reverse_cap), self.config.forward_cap)
            self.angular.wanted = min(max(command.angular, -self.config.turn_cap), self.config.turn_cap)

    def tick(self, open_contacts: int) -> None:
        self._now_ms = (self._now_ms + 1) % 65536
        self._report_ms = (self._report_ms + 1) % INFO_PERIOD_MS
        opened = open_contacts & ~self._open_contacts
        self._open_contacts = open_contacts
        if opened & messages.OPEN_STOP_SWITCH:
            self._halt(State.STOP_SWITCH)
        elif opened & messages.OPEN_CARER:
            self._halt(State.CARER)
        elif opened & messages.RIDER_PRESSING:
            self._halt(State.RIDER_SWITCH)
        elif self.state == State.ARMED and self._age_ms(self._stamp_ms) >= self._deadman_ms:
            self._halt(State.DEADMAN)
        self.linear.ramp(self.config.linear_ramp_ms)
        self.angular.ramp(self.config.angular_ramp_ms)
        if open_contacts & _BYSTANDERS:
            self._turning_ms = 0
        else:
            self._turning_ms = self.config.run_down_ms if self._moving else max(self._turning_ms - 1, 0)

    @property
    def enables(self) -> bool:
        return self.state == State.ARMED or self._turning_ms > 0

    def report(self, battery_percent: int) -> Message | None:
        if self._report_ms % STATUS_PERIOD_MS == 0:
            velocities = self.linear.velocity, self.angular.velocity
            return messages.encode(
                Status(*velocities, self.state, self._open_contacts, self._key, self._now_ms)
            )
        if self._report_ms == STATUS_PERIOD_MS // 2:
            caps = self.config.forward_cap, self.config.reverse_cap, self.config.turn_cap
            return messages.encode(
                Info(messages.PROTOCOL_VERSION, self.config.output, *caps, battery_percent)
            )
        return None

    def switches_closed(self) -> int:
        linear, angular, config = self.linear.velocity, self.angular.velocity, self.config
        return (
            SWITCH_FORWARD * (linear == config.forward_cap)
            | SWITCH_REVERSE * (linear == -config.reverse_cap)
            | SWITCH_LEFT * (angular == config.turn_cap)
            | SWITCH_RIGHT * (angular == -config.turn_cap)
        )

    def sabertooth_bytes(self) -> Iterator[int]:
        while True:
            was_moving = self._moving
            yield from self._wheel_packet(LEFT_FORWARD, -self.angular.velocity)
            was_moving |= self._moving
            yield from self._wheel_packet(RIGHT_FORWARD, self.angular.velocity)
            if self._moving or not was_moving:
                yield from _packet(SET_TIMEOUT, 1)

    @property
    def _moving(self) -> bool:
        return bool(self.linear.velocity or self.angular.velocity)

    def _wheel_packet(self, command: int, angular: int) -> bytes:
        speed_mmps = self.linear.velocity * 10 + int(angular * self.config.track_mm / 200)
        power = int(speed_mmps * FULL_POWER / self.config.full_speed_mmps)
        return _packet(command + (power < 0), min(abs(power), FULL_POWER))


def _packet(command: int, value: int) -> bytes:
    return bytes([SABERTOOTH_ADDRESS, command, value, (SABERTOOTH_ADDRESS + command + value) & 0x7F])
