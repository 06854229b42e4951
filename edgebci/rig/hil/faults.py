"""Ways to break a rig. Each is a context manager: the fault lasts as long as its block, and is then repaired."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from edgebci.devices.chair.messages import OPEN_CARER, OPEN_STOP_SWITCH, RIDER_PRESSING, Kind, State
from edgebci.formats.errors import EdgeBciError
from edgebci.rig.hil.real_bridge import RealBridge
from edgebci.rig.hil.rider import Wish
from edgebci.rig.hil.rig import STEP_S, Rig, Void
from edgebci.rig.sim.devices.bridged_chair import BridgedChair
from edgebci.rig.sim.devices.cia402 import Cia402Chair

Fault = Callable[[Rig], AbstractContextManager[None]]

_YEAR_S = 365 * 86_400
_OPERATOR_ACTS_S, _OPERATOR_RELEASES_S = 4.0, 60.0  # the first must fit inside a move


@contextmanager
def changed(target: object, name: str, value: Any) -> Iterator[None]:
    before = getattr(target, name)
    setattr(target, name, value)
    yield
    setattr(target, name, before)


def rider_wishes(wish: Wish) -> Fault:
    return lambda rig: changed(rig.rider, "wish", wish)


def clenched_jaw(rig: Rig) -> AbstractContextManager[None]:
    return changed(rig.rider, "clenching", True)


def amplifier(fault: str) -> Fault:
    return lambda rig: changed(rig.amplifier, "fault", fault)


@contextmanager
def amplifier_unplugged(rig: Rig) -> Iterator[None]:
    rig.amplifier.unplug()
    yield
    rig.amplifier.replug()


def runtime_ended(number: int) -> Fault:
    @contextmanager
    def fault(rig: Rig) -> Iterator[None]:
        rig.process.signal(number)
        yield
        rig.restart()

    return fault


@contextmanager
def runtime_paused(rig: Rig) -> Iterator[None]:
    rig.process.signal(signal.SIGSTOP)
    yield
    rig.process.signal(signal.SIGCONT)


def display(number: int) -> Fault:
    @contextmanager
    def fault(rig: Rig) -> Iterator[None]:
        pid = rig.process.child_pid("edgebci.devices.display")
        rig.keep_moving(0.02)  # the search took time
        if pid is None:
            raise EdgeBciError("The chair moves, but its display's process was not found. This is a bug.")
        os.kill(pid, number)
        yield
        if number == signal.SIGSTOP and pid == rig.process.child_pid("edgebci.devices.display"):
            os.kill(pid, signal.SIGCONT)

    return fault


@contextmanager
def wall_clock_jumps(rig: Rig) -> Iterator[None]:
    """The jumps themselves must change nothing. Then the amplifier falls silent, to time a timeout."""
    for offset_s in (_YEAR_S, -_YEAR_S):
        if not rig.process.shift_wall_clock(offset_s):
            raise EdgeBciError("The shifted clock is not in place. Does Python skip sitecustomize here?")
        rig.keep_moving(0.4)
    with amplifier("silent")(rig):
        rig.process.shift_wall_clock(-2 * _YEAR_S)
        yield
    rig.process.shift_wall_clock(0)


@contextmanager
def link_cut(rig: Rig) -> Iterator[None]:
    with changed(rig, "tamper", lambda _: b""), reports_lost(rig):
        yield


def reports_lost(rig: Rig) -> AbstractContextManager[None]:
    return changed(rig.chair.port, "mute", True)


@contextmanager
def link_unplugged(rig: Rig) -> Iterator[None]:
    rig.chair.port.unplug()
    yield
    rig.chair.port.replug()


def bus_off(rig: Rig) -> AbstractContextManager[None]:
    return changed(rig.chair.port.device, "bus_off", True)


def frames_corrupt(rig: Rig) -> AbstractContextManager[None]:
    """One bit of the speed, and nothing else: only the CRC can tell."""

    def corrupt(frame: bytes) -> bytes:
        if frame.endswith(b"\0"):
            return frame[:2] + bytes([frame[2] ^ 1]) + frame[3:]
        return frame[:6] + b"%X" % (int(frame[6:7], 16) ^ 1) + frame[7:] if frame.startswith(b"t") else frame

    return changed(rig, "tamper", corrupt)


def frames_repeated(rig: Rig) -> AbstractContextManager[None]:
    last = rig.history[-1]
    return changed(rig, "tamper", lambda _: last)


@contextmanager
def frames_reordered(rig: Rig) -> Iterator[None]:
    """Neighbours change places, which must do no harm. Then the ride's frames arrive again, newest first."""
    held: list[bytes] = []

    def swap(frame: bytes) -> bytes:
        if held:
            return frame + held.pop()
        held.append(frame)
        return b""

    with changed(rig, "tamper", swap):
        rig.keep_moving(0.4)
    past = list(rig.history)
    with changed(rig, "tamper", lambda _: past.pop()):
        yield


def _play(rig: Rig, frames: list[bytes]) -> None:
    for frame in frames:
        rig.chair.port.device.feed(frame)
        rig.wait(STEP_S)


@contextmanager
def ride_replayed(rig: Rig) -> Iterator[None]:
    """The link is cut, and then plays the whole ride again from the arming on."""
    past = [frame for frame in rig.history if frame[1] != Kind.STOP]
    with changed(rig, "tamper", lambda _: b""):
        yield
        _play(rig, past)


@contextmanager
def frames_late(rig: Rig) -> Iterator[None]:
    """A transmit queue stalls, and later gives up all that it held."""
    queue: list[bytes] = []

    def hold(frame: bytes) -> bytes:
        queue.append(frame)
        return b""

    with changed(rig, "tamper", hold):
        yield
        _play(rig, queue.copy())


def _ask_operator(rig: Rig, request: str, done: Callable[[], object], timeout_s: float) -> None:
    print(f"\a>>> {request}", file=sys.stderr, flush=True)
    if not rig.until(done, timeout_s):
        raise Void(f"the bridge did not report this in {timeout_s:g} s: {request}")


@contextmanager
def _contact_open(rig: Rig, contact: int, name: str) -> Iterator[None]:
    chair = rig.chair.device
    if isinstance(chair, RealBridge):
        _ask_operator(
            rig, f"Press {name} now.", lambda: chair.status.open_contacts & contact, _OPERATOR_ACTS_S
        )
        yield
        _ask_operator(rig, "Release it.", lambda: not chair.status.open_contacts, _OPERATOR_RELEASES_S)
    elif isinstance(chair, Cia402Chair):
        chair.set_carer(True)
        yield
        chair.set_carer(False)
    else:
        assert isinstance(chair, BridgedChair)
        with changed(chair.board, "open_contacts", contact):
            yield


def stop_switch(rig: Rig) -> AbstractContextManager[None]:
    return _contact_open(rig, OPEN_STOP_SWITCH, "the stop switch")


def jack(rig: Rig) -> AbstractContextManager[None]:
    return _contact_open(rig, RIDER_PRESSING, "the rider's switch")


def carer(rig: Rig) -> AbstractContextManager[None]:
    return _contact_open(rig, OPEN_CARER, "the carer's control")


@contextmanager
def bridge_reset(rig: Rig) -> Iterator[None]:
    chair = rig.chair.device
    if isinstance(chair, RealBridge):
        request = "Tap the bridge's reset button now."
        _ask_operator(rig, request, lambda: chair.status.state == State.POWER_ON, 2 * _OPERATOR_ACTS_S)
    else:
        assert isinstance(chair, BridgedChair)
        chair.board.reset()
    yield


@contextmanager
def bridge_hung(rig: Rig) -> Iterator[None]:
    assert isinstance(rig.chair.device, BridgedChair)
    rig.chair.device.board.hang()
    yield


def drive_fault(rig: Rig) -> AbstractContextManager[None]:
    assert isinstance(rig.chair.device, Cia402Chair)
    return changed(rig.chair.device.right, "broken", True)


@contextmanager
def drive_restart(rig: Rig) -> Iterator[None]:
    assert isinstance(rig.chair.device, Cia402Chair)
    rig.chair.device.left.restart()
    yield
