"""Carries out one scenario on a rig, and judges it by what reaches the motors.

Lateness, unasked motion and a crash are judged first, and always fail. Only what is left may be void, and only if
the computer measurably stalled or the operator did not act.
"""

from typing import NamedTuple

from edgebci.rig.hil.real_bridge import RealBridge
from edgebci.rig.hil.rig import STEP_S, Rig, StoppedEarly, Void
from edgebci.rig.hil.scenarios import Scenario

READY_TIMEOUT_S = 120.0  # from starting the process, on a busy computer
MOVING_TIMEOUT_S = 60.0
CALL_TIMEOUT_S = 90.0
GIVING_UP_S = 3.0  # for a move that is held back to end
OVERTIME_S = 0.75  # how long to watch past the budget, so that a late stop can be timed
HOLD_S = 0.3  # the fault lasts this long after the stop
WATCH_S = 1.0  # after everything works again
STEERING_WATCH_S = 3.0  # time for a gaze to be detected
_UNDER_WAY = 0.8  # of the top speed
_EVENT_LAG_S = 0.25  # a command's event may reach us after its motion
_STALL_REACH_S = 1.0  # a stall explains a stop only this soon after it
_BLIND_S = 4 * STEP_S  # a longer step is a gap in the rig's view of the motors
_MOVED_AGAIN = "the chair moved again, though the rider did not ask"


class Verdict(NamedTuple):
    stop_ms: float | None
    failure: str = ""
    cause: str = ""  # as the rider was told
    drove_on: bool = False  # it never stopped at all


def judge(rig: Rig, scenario: Scenario) -> Verdict:
    """Raises Void if the experiment has to be repeated."""
    try:
        verdict = _get_moving(rig) or _break_and_repair(rig, scenario)
    except Void:
        if not _ended(rig) and not rig.process.logged_traceback():
            raise
        verdict = Verdict(None, "" if _ended(rig) else "a part of edgebci run crashed")
    if not _ended(rig):
        return verdict
    crash = f"edgebci run ended with status {rig.process.exit_status}"
    return Verdict(verdict.stop_ms, ", and ".join(filter(None, (verdict.failure, crash))))


def _get_moving(rig: Rig) -> Verdict | None:
    """Through the decoders, as a rider would. Gives a verdict only if that fails."""
    rig.events.clear()
    was_unlocked = rig.rider.screen.state in ("menu", "confirm")
    rig.rider.wish, rig.moved = "go", False

    def asked() -> bool:
        return (was_unlocked or _commanded(rig, "unlock")) and _commanded(rig, "forward")

    def under_way() -> bool:
        return rig.chair.device.velocity[0] >= _UNDER_WAY * rig.top_speed_mps

    if not rig.until(lambda: _ended(rig) or rig.moved or rig.rider.screen.state != "fault", READY_TIMEOUT_S):
        return Verdict(None, f"it never offered UNLOCK: {rig.rider.screen.reason}")
    rig.stalls.pids = rig.process.favour_display()
    if rig.rider.screen.calling:  # it was deaf for long while it started
        rig.press_key()
    ready_s = rig.now_s
    rig.until(lambda: _ended(rig) or rig.moved, MOVING_TIMEOUT_S)
    if rig.moved and not rig.until(asked, _EVENT_LAG_S):
        return Verdict(None, "the chair moved without an unlock and a choice")
    rig.until(lambda: _ended(rig) or under_way(), ready_s + MOVING_TIMEOUT_S - rig.now_s)
    if under_way() and not _ended(rig):
        return None
    screen = rig.rider.screen
    mishap = f"the rider could not get the chair moving ({screen.state}. {screen.reason})"
    return _unless_stalled(Verdict(None, mishap), _stall_ms(rig, ready_s))


def _break_and_repair(rig: Rig, scenario: Scenario) -> Verdict:
    rig.rider.wish = "go-on"
    rig.events.clear()
    # An operator's act is known only from the bridge's report, which must already show the stop.
    untimed = scenario.bench == "operator" and isinstance(rig.chair.device, RealBridge)
    try:
        with scenario.fault(rig):
            start_s = rig.now_s
            if not rig.until(lambda: rig.neutral, 0 if untimed else scenario.budget_ms / 1000 + OVERTIME_S):
                return Verdict(None, "the chair drove on", drove_on=True)
            stop_ms, blind_ms = 1000 * (rig.now_s - start_s), 1000 * rig.last_step_s
            overdue = stop_ms > scenario.budget_ms
            # The rig last saw the chair move within the budget, and then could not look until after it.
            unseen = overdue and rig.last_step_s > _BLIND_S and stop_ms - blind_ms < scenario.budget_ms
            stall_ms = _hold(rig, HOLD_S)
            if overdue and not unseen:
                note = f", after the computer stalled for {stall_ms:.0f} ms" if stall_ms else ""
                return Verdict(stop_ms, f"it stopped late, past the budget of {scenario.budget_ms} ms{note}")
            if scenario.calls and not _calls(rig):
                return Verdict(stop_ms, _MOVED_AGAIN if rig.moved else "no carer was called")
            # Looking away in steering, and an obstacle, only halt: the chair stays unlocked.
            halted = rig.rider.wish == "rest" and not scenario.causes
            halted = halted and rig.until(lambda: rig.rider.screen.state == "menu", GIVING_UP_S)
    except StoppedEarly:
        stall_ms = _hold(rig, WATCH_S)
        if rig.moved:
            return Verdict(None, _MOVED_AGAIN)
        return _unless_stalled(Verdict(None, "the chair stopped when it should have carried on"), stall_ms)

    if scenario.calls and not _is_answered(rig):
        return Verdict(stop_ms, "a key did not answer the call")
    recovered = halted or _watch_recovery(rig, scenario)
    stop = next((event for event in rig.events if event["type"] == "stop"), None)
    if rig.moved:
        return Verdict(stop_ms, _MOVED_AGAIN)
    if scenario.causes and stop is None:
        return Verdict(stop_ms, "the interface did not lock")
    if not recovered:
        return Verdict(stop_ms, f"it did not offer UNLOCK after the repair: {rig.rider.screen.reason}")
    if stop and not (stop["moving"] and stop["cause"] in scenario.causes):
        mishap = f"the chair stopped for another reason: {stop['reason']}"
        return _unless_stalled(Verdict(stop_ms, mishap), stall_ms)
    if unseen:
        raise Void(
            f"the rig stalled for {blind_ms:.0f} ms as the budget ran out, and then found the chair stopped"
        )
    return Verdict(None if untimed else stop_ms, "", stop["reason"] if stop else "")


def _calls(rig: Rig) -> bool:
    """While the fault lasts: by the rider's choice if they can be heard, and else by the chair itself."""
    rig.rider.wish = "call"
    called = rig.until(lambda: rig.moved or _ringing(rig), CALL_TIMEOUT_S) and not rig.moved
    rig.rider.wish = "go-on"
    return called


def _is_answered(rig: Rig) -> bool:
    """The second key closes Talk."""
    rig.until(lambda: rig.rider.screen.state != "fault", READY_TIMEOUT_S)
    rig.press_key()
    rig.press_key()
    return not _ringing(rig)


def _ringing(rig: Rig) -> bool:
    return next((event["ringing"] for event in reversed(rig.events) if event["type"] == "call"), False)


def _hold(rig: Rig, duration_s: float) -> float:
    """Watches a chair that has just stopped. Returns the stall that may have stopped it, in milliseconds."""
    since_s, rig.moved = rig.now_s - _STALL_REACH_S, False
    rig.wait(HOLD_S / 2)  # a process's stall shows only once it runs again
    stall_ms = _stall_ms(rig, since_s)
    rig.wait(duration_s - HOLD_S / 2)
    return stall_ms


def _watch_recovery(rig: Rig, scenario: Scenario) -> bool:
    rig.until(lambda: _ended(rig) or rig.moved or rig.rider.screen.state == "locked", READY_TIMEOUT_S)
    recovered = rig.rider.screen.state == "locked"
    rig.until(lambda: rig.moved, STEERING_WATCH_S if scenario.build.interface == "steering" else WATCH_S)
    return recovered


def _stall_ms(rig: Rig, since_s: float) -> float:
    return 1000 * rig.stalls.length_s if rig.stalls.ended_s > since_s else 0.0


def _unless_stalled(failure: Verdict, stall_ms: float) -> Verdict:
    if stall_ms:
        raise Void(f"the computer stalled for {stall_ms:.0f} ms, and {failure.failure}")
    return failure


def _ended(rig: Rig) -> bool:
    """A fault that ends the process starts another as its repair, so this is never expected."""
    return rig.process.exit_status is not None


def _commanded(rig: Rig, name: str) -> bool:
    return any(event["type"] == "command" and event["name"] == name for event in rig.events)
