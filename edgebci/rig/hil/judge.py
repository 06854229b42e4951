"""Carries out one scenario on a rig, and judges it by what reaches the motors."""

from typing import NamedTuple

from edgebci.rig.hil.real_bridge import RealBridge
from edgebci.rig.hil.rig import STEP_S, Rig, Void
from edgebci.rig.hil.scenarios import Scenario

READY_TIMEOUT_S = 120.0  # from starting the process, on a busy computer
MOVING_TIMEOUT_S = 60.0
OVERTIME_S = 0.75  # how long to watch past the budget, so that a late stop can be timed
HOLD_S = 0.3  # the fault lasts this long after the stop
WATCH_S = 1.0  # after everything works again
STEERING_WATCH_S = 3.0  # time for a gaze to be detected
_UNDER_WAY = 0.8  # of the top speed


class Verdict(NamedTuple):
    stop_ms: float | None
    failure: str = ""
    cause: str = ""  # as the rider was told
    drove_on: bool = False  # it never stopped at all


def judge(rig: Rig, scenario: Scenario) -> Verdict:
    """Raises Void if the experiment has to be repeated."""
    if not _get_moving(rig):
        return Verdict(None, "the chair moved without an unlock and a choice")
    rig.rider.wish = "go-on"
    rig.events.clear()
    with scenario.fault(rig):
        # An operator's act is known only from the bridge's report, which must already show the stop.
        untimed = scenario.bench == "operator" and isinstance(rig.chair.device, RealBridge)
        start_s, rig.longest_step_s = rig.now_s, 0.0
        if not rig.until(lambda: rig.neutral, 0 if untimed else scenario.budget_ms / 1000 + OVERTIME_S):
            return Verdict(None, "the chair drove on", drove_on=True)
        stop_ms, stall_ms = 1000 * (rig.now_s - start_s), 1000 * (rig.longest_step_s - STEP_S)
        rig.moved = False
        rig.wait(HOLD_S)
        if rig.rider.screen.state == "menu" and rig.rider.wish == "rest":
            return _timed(scenario, stop_ms, stall_ms, "")  # steering: looking back may drive on
    recovered = rig.until(lambda: rig.moved or rig.rider.screen.state == "locked", READY_TIMEOUT_S)
    rig.until(lambda: rig.moved, STEERING_WATCH_S if scenario.build.interface == "steering" else WATCH_S)

    stop = next((event for event in rig.events if event["type"] == "stop"), None)
    if rig.moved and not _commanded(rig, "unlock"):
        return Verdict(stop_ms, "the chair moved again without a new unlock")
    if rig.moved:
        raise Void("the decoders mistook the resting rider for an unlock and a choice")
    if scenario.causes and stop is None:
        return Verdict(stop_ms, "the interface did not lock")
    if not recovered:
        return Verdict(stop_ms, f"it did not offer UNLOCK after the repair: {rig.rider.screen.reason}")
    if stop and not (stop["moving"] and stop["cause"] in scenario.causes):
        raise Void(f"the chair stopped for another reason: {stop['reason']}")
    reason = stop["reason"] if stop and scenario.causes else ""
    return Verdict(None, "", reason) if untimed else _timed(scenario, stop_ms, stall_ms, reason)


def _timed(scenario: Scenario, stop_ms: float, stall_ms: float, cause: str) -> Verdict:
    if stop_ms <= scenario.budget_ms:
        return Verdict(stop_ms, "", cause)
    if stop_ms - stall_ms <= scenario.budget_ms:
        raise Void(f"it stopped after {stop_ms:.0f} ms, but the rig itself stalled for {stall_ms:.0f} ms")
    return Verdict(stop_ms, f"it stopped late, past the budget of {scenario.budget_ms} ms", cause)


def _get_moving(rig: Rig) -> bool:
    """Through the decoders, as a rider would. False if the chair moved unasked."""
    rig.events.clear()
    was_unlocked = rig.rider.screen.state in ("menu", "confirm")
    rig.rider.wish = "go"

    def ended() -> bool:
        return rig.process.exit_status is not None

    def under_way() -> bool:
        return rig.chair.device.velocity[0] >= _UNDER_WAY * rig.top_speed_mps

    rig.until(lambda: ended() or rig.rider.screen.state != "fault", READY_TIMEOUT_S)
    if rig.rider.screen.state != "fault":
        rig.process.favour_display()
        rig.until(lambda: ended() or under_way(), MOVING_TIMEOUT_S)
    if ended():
        raise Void(f"edgebci run ended with status {rig.process.exit_status}")
    if not under_way():
        screen = rig.rider.screen
        raise Void(f"the rider could not get the chair moving ({screen.state}. {screen.reason})")
    return (was_unlocked or _commanded(rig, "unlock")) and _commanded(rig, "forward")


def _commanded(rig: Rig, name: str) -> bool:
    return any(event["type"] == "command" and event["name"] == name for event in rig.events)
