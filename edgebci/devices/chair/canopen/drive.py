"""One node, with one wheel or both: where their objects are, and the frames that carry them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from edgebci.devices.chair.can_bus import Frame
from edgebci.devices.chair.canopen import profile
from edgebci.devices.chair.canopen.profile import Control, DriveState, Entry

# In order, so that a controlword which two wheels share serves the one that is behind.
_STEP_UP = {
    DriveState.FAULT: Control.RESET_FAULT,
    DriveState.DISABLED: Control.SHUTDOWN,
    DriveState.READY: Control.SWITCH_ON,
    DriveState.SWITCHED_ON: Control.ENABLE,
    DriveState.ENABLED: Control.ENABLE,
}


@dataclass
class Wheel:
    side: str
    controlword: Entry = profile.CONTROLWORD
    statusword: Entry = profile.STATUSWORD
    target: Entry = profile.TARGET_VELOCITY
    status_shift: int = 0  # bits, where one statusword holds both wheels'
    state: DriveState = DriveState.NOT_READY

    def take_status(self, word: int) -> None:
        self.state = profile.drive_state(word >> self.status_shift)


@dataclass
class Drive:
    number: int
    wheels: list[Wheel]
    commands: list[list[Entry]]  # what each receive PDO carries
    reports: list[Entry]  # and the transmit PDO
    guarded: bool = False  # it is asked for its state each cycle, in place of heartbeats
    answered: bool = False  # the last SYNC
    beat_s: float | None = None

    @property
    def name(self) -> str:
        return f"The {self.wheels[0].side} drive" if len(self.wheels) == 1 else "The drive"

    def stopping(self) -> Iterator[Frame]:
        return self._frames(lambda _: Control.QUICK_STOP, lambda _: 0)

    def switching_on(self) -> Iterator[Frame]:
        return self._frames(self._step_up, lambda _: 0)

    def driving(self, velocity_of: Callable[[Wheel], int]) -> Iterator[Frame]:
        return self._frames(lambda _: Control.ENABLE, velocity_of)

    def guard_request(self) -> Frame:
        return Frame(profile.HEARTBEAT + self.number, b"\0", remote=True)

    def read_report(self, data: bytes) -> dict[Entry, int] | None:
        """None if it is too short."""
        values, at = {}, 0
        for entry in self.reports:
            values[entry] = int.from_bytes(data[at : at + entry.size], "little")
            at += entry.size
        return values if at <= len(data) else None

    def _step_up(self, controlword: Entry) -> Control:
        states = [wheel.state for wheel in self.wheels if wheel.controlword == controlword]
        if any(state not in _STEP_UP for state in states):
            return Control.QUICK_STOP
        return next(control for state, control in _STEP_UP.items() if state in states)

    def _frames(
        self, control_of: Callable[[Entry], int], velocity_of: Callable[[Wheel], int]
    ) -> Iterator[Frame]:
        values = {wheel.target: velocity_of(wheel) for wheel in self.wheels}
        values |= {wheel.controlword: control_of(wheel.controlword) for wheel in self.wheels}
        for at, entries in enumerate(self.commands):
            data = b"".join(values[entry].to_bytes(entry.size, "little", signed=True) for entry in entries)
            yield Frame(profile.RPDO + at * profile.NEXT_PDO + self.number, data)
        if self.guarded:
            yield self.guard_request()


def host_heartbeat(host_node: int) -> Frame:
    return Frame(profile.HEARTBEAT + host_node, bytes([profile.OPERATIONAL]))
