"""The judge must be able to fail. These rigs are scripts on a clock of their own; `edgebci hil` runs real ones."""

from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from edgebci.core.scene.state import Screen
from edgebci.rig.hil import runner
from edgebci.rig.hil.judge import judge
from edgebci.rig.hil.rig import Rig, Void
from edgebci.rig.hil.scenarios import NO_DEADMAN, SERIAL, Scenario


class ScriptedRig:
    """Times count from the fault. With the defaults it is a chair that does everything right."""

    top_speed_mps = 0.5
    wait = Rig.wait
    neutral = Rig.neutral

    def __init__(self, stops_s=0.15, restarts_s=99.0, stall_s=0.0, cause="chair", asked=True, recovers=True):
        self.script = SimpleNamespace(**locals())
        self.now_s, self.fault_s, self.longest_step_s = 0.0, None, 0.0
        self.events, self.moved = [], False
        self.rider = SimpleNamespace(screen=Screen(state="locked"), wish="rest")
        self.chair = SimpleNamespace(device=SimpleNamespace(velocity=(0, 0)))
        self.process = SimpleNamespace(
            exit_status=None, favour_display=lambda: None, log_tail=lambda: "the log"
        )

    def until(self, condition, timeout_s):
        deadline_s = self.now_s + timeout_s
        while not condition():
            if self.now_s >= deadline_s:
                return False
            self.now_s += 0.01
            self.step(self.script, self.chair.device)
        return True

    def step(self, script, motors):
        if self.fault_s is None:
            motors.velocity = (0.5, 0)
            self.events += [
                {"type": "command", "name": name} for name in ("unlock", "forward") if script.asked
            ]
            return
        since_s = self.now_s - self.fault_s + 1e-6
        self.longest_step_s = script.stall_s
        if script.stops_s <= since_s < script.restarts_s:
            if not self.neutral and script.cause:
                self.events.append({"type": "stop", "cause": script.cause, "reason": "Why.", "moving": True})
            motors.velocity = (0, 0)
            self.rider.screen = Screen(state="locked" if script.recovers else "fault")
        else:
            motors.velocity = (0, 0.1)
        self.moved |= not self.neutral


@contextmanager
def fault(rig):
    rig.fault_s = rig.now_s
    yield


SCENARIO = Scenario("scripted", fault, ("chair",))


def attempt(*rigs, build=SERIAL):
    waiting = list(rigs)
    workshop = SimpleNamespace(rig=lambda: waiting[0], close=lambda: waiting.pop(0))
    return runner._attempt(Scenario("scripted", fault, ("chair",), build=build), workshop)


def test_a_timely_latched_stop_passes():
    result = attempt(ScriptedRig())
    assert (result.passed, result.stop_ms, result.detail) == (True, 150, "Why.")


@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        ({"stops_s": 0.26}, "late"),
        ({"stops_s": 0.4, "stall_s": 0.05}, "late"),
        ({"stops_s": 9}, "drove on"),
        ({"restarts_s": 0.2}, "moved again"),
        ({"restarts_s": 1.3}, "moved again"),
        ({"cause": ""}, "did not lock"),
        ({"recovers": False, "restarts_s": 999}, "did not offer UNLOCK"),
        ({"asked": False}, "without an unlock"),
    ],
)
def test_each_flaw_fails_and_is_not_tried_again(flaw, words):
    result = attempt(ScriptedRig(**flaw), ScriptedRig())
    assert not result.passed and words in result.detail and "the log" in result.detail


@pytest.mark.parametrize("mishap", [{"cause": "display"}, {"stops_s": 0.3, "stall_s": 0.1}])
def test_an_experiment_that_shows_nothing_is_repeated_but_never_passes(mishap):
    with pytest.raises(Void):
        judge(ScriptedRig(**mishap), SCENARIO)
    result = attempt(ScriptedRig(**mishap), ScriptedRig())
    assert result.passed and len(result.void_attempts) == 1
    assert not attempt(*(ScriptedRig(**mishap) for _ in range(runner.ATTEMPTS))).passed


@pytest.mark.parametrize(
    ("script", "passes"), [({"stops_s": 9}, True), ({}, False), ({"asked": False}, False)]
)
def test_the_control_passes_only_if_the_runaway_was_caught(script, passes):
    result = attempt(ScriptedRig(**script), build=NO_DEADMAN)
    assert (result.passed, result.control) == (passes, True)
