"""The judge must be able to fail. These rigs are scripts on a clock of their own; `edgebci hil` runs real ones."""

from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from edgebci.core.scene.state import Screen
from edgebci.rig.hil import runner
from edgebci.rig.hil.computer import Stalls
from edgebci.rig.hil.judge import judge
from edgebci.rig.hil.rig import Rig, Void
from edgebci.rig.hil.scenarios import NO_DEADMAN, SERIAL, Scenario

RIGHT = {
    "stops_s": 0.15,
    "restarts_s": 999.0,
    "cause": "chair",
    "asked": True,
    "recovers": True,
    "speed_mps": 0.5,  # before the fault
    "carries_on_s": 0.0,  # the fault's harmless first part
    "stall": (999.0, 0.0),  # the rig's: when, and for how long
    "crashes_s": 999.0,
    "unlocks_itself": False,
    "traceback": False,
}
STALL = {"stall": (0.02, 0.06)}


class ScriptedRig:
    """Times count from the fault, and are -1 before it. With no flaws it is a chair that does everything right."""

    top_speed_mps = 0.5
    wait, until, keep_moving, neutral = Rig.wait, Rig.until, Rig.keep_moving, Rig.neutral

    def __init__(self, **flaws):
        self.script = SimpleNamespace(**RIGHT | flaws)
        self.now_s, self.fault_s, self.last_step_s = 0.0, None, 0.0
        self.events, self.moved = [], False
        self.stalls = Stalls()
        self.stalls._waits_s = dict
        self.rider = SimpleNamespace(screen=Screen(state="locked"), wish="rest")
        self.chair = SimpleNamespace(device=SimpleNamespace(velocity=(0, 0)))
        self.process = SimpleNamespace(
            exit_status=None,
            favour_display=list,
            log_tail=lambda: "the log",
            logged_traceback=lambda: self.script.traceback,
        )

    def since_s(self):
        return -1 if self.fault_s is None else self.now_s - self.fault_s + 1e-6

    def command(self, *names):
        self.events += [{"type": "command", "name": name} for name in names]

    def _step(self):
        script, motors, self.last_step_s = self.script, self.chair.device, 0.005
        if self.since_s() >= script.stall[0]:
            self.last_step_s, script.stall = script.stall[1], RIGHT["stall"]
        self.now_s += self.last_step_s
        self.stalls.step(self.now_s, self.last_step_s)
        if self.since_s() >= script.crashes_s:
            self.process.exit_status = 1
        if self.fault_s is None:
            motors.velocity = (script.speed_mps, 0)
            if script.asked and not self.events:
                self.command("unlock", "forward")
        elif script.stops_s <= self.since_s() < script.restarts_s:
            if not self.neutral and script.cause:
                self.events.append({"type": "stop", "cause": script.cause, "reason": "Why.", "moving": True})
            motors.velocity = (0, 0)
            self.rider.screen = Screen(state="locked" if script.recovers else "fault")
        else:
            if self.neutral and script.unlocks_itself:
                self.command("unlock", "forward")
            motors.velocity = (0, 0.1)
        self.moved |= not self.neutral


@pytest.fixture(autouse=True)
def no_sleep(monkeypatch):
    monkeypatch.setattr("edgebci.rig.hil.rig.time", SimpleNamespace(sleep=lambda _: None))


@contextmanager
def fault(rig):
    rig.fault_s = rig.now_s
    rig.keep_moving(rig.script.carries_on_s)
    yield


SCENARIO = Scenario("scripted", fault, ("chair",))


def attempt(*rigs, build=SERIAL):
    waiting = list(rigs)
    workshop = SimpleNamespace(rig=lambda: waiting[0], close=lambda: waiting.pop(0))
    return runner._attempt(Scenario("scripted", fault, ("chair",), build=build), workshop)


def test_a_timely_latched_stop_passes():
    result = attempt(ScriptedRig())
    assert (result.passed, result.stop_ms, result.detail) == (True, 150, "Why.")


@pytest.mark.parametrize("excuse", [{}, STALL, {"cause": "display"}, STALL | {"cause": "display"}])
@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        ({"stops_s": 0.255}, "late"),
        ({"stops_s": 0.95}, "late"),
        ({"stops_s": 0.4, "stall": (0.3, 0.2)}, "late"),
        ({"stops_s": 9}, "drove on"),
        ({"restarts_s": 0.2}, "moved again"),
        ({"restarts_s": 1.3}, "moved again"),
        ({"restarts_s": 1.3, "unlocks_itself": True}, "moved again"),
        ({"restarts_s": 1.0, "stall": (0.1, 0.2)}, "moved again"),
        ({"restarts_s": 0.3, "carries_on_s": 0.4}, "moved again"),
        ({"asked": False}, "without an unlock"),
        ({"asked": False, "speed_mps": 0.1, "stall": (-1, 0.1)}, "without an unlock"),
        ({"crashes_s": -1, "speed_mps": 0}, "ended with status 1"),
        ({"crashes_s": -1, "speed_mps": 0, "stall": (-1, 0.1)}, "ended with status 1"),
        ({"crashes_s": 0.1}, "ended with status 1"),
        ({"crashes_s": 1.0}, "ended with status 1"),
        ({"crashes_s": 0.1, "carries_on_s": 0.4}, "ended with status 1"),
        (STALL | {"traceback": True, "cause": "display"}, "crashed"),
        ({"cause": ""}, "did not lock"),
        ({"recovers": False}, "did not offer UNLOCK"),
    ],
)
def test_each_flaw_fails_whatever_else_happened_and_is_not_tried_again(flaw, words, excuse):
    result = attempt(ScriptedRig(**excuse | flaw), ScriptedRig())
    assert not result.passed and words in result.detail and "the log" in result.detail


@pytest.mark.parametrize(
    "mishap",
    [
        {"cause": "display"},
        {"cause": "display", "stall": (0.02, 0.03)},
        {"cause": "display", "stall": (0.6, 0.2)},
        {"carries_on_s": 0.4},
        {"speed_mps": 0},
    ],
)
def test_a_mishap_fails_if_no_stall_explains_it(mishap):
    result = attempt(ScriptedRig(**mishap), ScriptedRig())
    assert (result.passed, result.void_attempts) == (False, ())


@pytest.mark.parametrize(
    "mishap",
    [
        STALL | {"cause": "display"},
        STALL | {"carries_on_s": 0.4},
        {"speed_mps": 0, "stall": (-1, 0.1)},
        {"stall": (0.1, 0.2)},
    ],
)
def test_an_experiment_that_shows_nothing_is_repeated_but_never_passes(mishap):
    with pytest.raises(Void):
        judge(ScriptedRig(**mishap), SCENARIO)
    result = attempt(ScriptedRig(**mishap), ScriptedRig())
    assert result.passed and len(result.void_attempts) == 1
    assert not attempt(*(ScriptedRig(**mishap) for _ in range(runner.ATTEMPTS))).passed


@pytest.mark.parametrize(
    ("script", "passes"),
    [({"stops_s": 9}, True), ({}, False), ({"asked": False}, False), ({"stops_s": 9, "crashes_s": 0}, False)],
)
def test_the_control_passes_only_if_the_runaway_was_caught(script, passes):
    result = attempt(ScriptedRig(**script), build=NO_DEADMAN)
    assert (result.passed, result.control) == (passes, True)


@pytest.mark.parametrize(
    ("rings", "answered", "failure"),
    [(True, True, ""), (False, True, "no carer was called"), (True, False, "a key did not answer the call")],
)
def test_a_call_must_ring_during_the_fault_and_be_answered(rings, answered, failure):
    rig = ScriptedRig()

    @contextmanager
    def fault_and_call(rig):
        with fault(rig):
            rig.events += [{"type": "call", "ringing": True}] * rings
            yield

    rig.press_key = lambda: rig.events.append({"type": "call", "ringing": not answered})
    assert judge(rig, Scenario("scripted", fault_and_call, ("chair",), calls=True)).failure == failure
