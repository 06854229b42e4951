"""The chair moves only while the rider can be heard, and is still there."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgebci.core.control.presence import LONGEST_SIGN_S
from edgebci.core.control.ways import WAYS
from edgebci.core.hearing import Hearing
from edgebci.formats.events import SignAsked, SsvepDetected, SsvepEnded, Stopped, SwitchPressed
from edgebci.formats.inputs import ChairStatus, Lag, StopRequest
from edgebci.formats.motion import NEUTRAL
from edgebci.formats.settings.safety import SafetySettings
from tests.core.control.rig import KINDS, SCANNER, TICK_S, Rig

JOURNEYING = [kind for kind in WAYS if kind != "steering"]
BY_EEG = [kind for kind in WAYS if kind != "pointer"]


def every_sign(rig, hearing):
    rig.hearing = dict.fromkeys(KINDS, hearing)
    return rig


def give_sign(rig):
    if go_on := [target.hz for target in rig.screen.targets if target.role == "go-on"]:
        rig.decide(SsvepDetected(0, go_on[0])).run(0.3).decide(SsvepEnded(0, go_on[0]))
    elif rig.screen.trial:
        rig.select("Carry on", wait_s=0)
    else:
        rig.pointed = rig.labels.index("Carry on")
        rig.run(0.4).pointed = None


def wish_to_stop(rig):
    """What the decoders make of a rider who wants to stop, once they have heard it."""
    if rig.screen.state != "moving":
        return
    if rig.interface.way.name == "steering":
        rig.decide(SsvepEnded(0, rig.screen.targets[0].hz))
    elif rig.screen.targets:
        rig.gaze("stop")
    else:
        rig.select("Stop", wait_s=0)


@pytest.mark.parametrize("kind", BY_EEG)
def test_as_hearing_worsens_the_chair_slows_then_stops_and_says_why(kind):
    rig = every_sign(Rig(kind, navigator=True).set_off(), Hearing(6.0))
    assert rig.run(1).gate.motion.linear_mps == pytest.approx(0.25)
    every_sign(rig, Hearing(why="Frames are being dropped.")).run(0.04)
    assert (rig.gate.motion, rig.screen.state) == (NEUTRAL, "fault")
    assert rig.screen.reason == "Frames are being dropped." and rig.of_type(Stopped)[-1].cause == "hearing"
    assert "Unlock" not in rig.labels and all(target.role != "unlock" for target in rig.screen.targets)


def test_the_age_of_the_eeg_counts_toward_the_stop_time():
    rig = every_sign(Rig(navigator=True).set_off(), Hearing(4.6))
    rig.controller.feed(Lag(0.4))
    assert rig.run(1).gate.motion.linear_mps == pytest.approx(0.3)


def test_pointer_offers_no_move_while_the_tracker_is_silent():
    rig = Rig("pointer")
    rig.silent.add("gaze")
    assert rig.run(2).screen.state == "fault" and "eye tracker" in rig.screen.reason


@pytest.mark.parametrize("kind", JOURNEYING)
@pytest.mark.parametrize(("sensor", "limit_m"), [(None, 3.0), (SCANNER, 15.0)])
def test_without_a_sign_the_chair_pauses_and_keeps_the_destination(kind, sensor, limit_m):
    rig = Rig(kind, navigator=True, scanner=sensor)
    rig.set_off().run(60)
    assert limit_m - 0.02 < rig.distance_m <= limit_m and rig.of_type(SignAsked)
    assert (rig.screen.state, rig.of_type(Stopped)[-1].cause, rig.gate.motion) == (
        "paused",
        "absent",
        NEUTRAL,
    )
    if "Resume" in rig.labels:
        rig.select("Resume").select("Yes")
    else:
        assert not rig.unlock().run(5).moving, "an unlock alone may be a false one"
        rig.select("Desk")
    assert rig.run(0.5).moving and rig.gate.motion.permit == 2 and rig.screen.title == "Going to Desk"


@pytest.mark.parametrize("kind", JOURNEYING)
def test_a_rider_who_answers_in_their_usual_time_never_slows(kind):
    rig = Rig(kind, navigator=True).set_off().run(1)
    began_s, began_m = rig.now_s, rig.distance_m
    while rig.distance_m < 20:
        rig.tick()
        if rig.interface.question:
            give_sign(rig.run(1 + 2 * rig.gate.hearing.stop_s))
    assert (rig.distance_m - began_m) / (rig.now_s - began_s) == pytest.approx(0.4)


def test_a_stare_at_go_on_is_no_sign_for_ever():
    rig = Rig(navigator=True).set_off().run(1).gaze("go-on").run(60)
    assert rig.screen.state == "paused" and rig.distance_m < 3.5 + 0.4 * LONGEST_SIGN_S


def test_a_move_that_ends_in_time_asks_for_nothing():
    rig = Rig().set_off().run(5)
    assert rig.distance_m > 0.99 and not rig.of_type(SignAsked)


def test_a_chair_that_only_creeps_has_stopped():
    rig = Rig(navigator=True).set_off()
    rig.navigator = {"linear_mps": 0.0, "angular_radps": 0.005}
    assert rig.run(11).gate.motion == NEUTRAL
    rig.navigator = {}
    assert not rig.run(5).moving


@pytest.mark.parametrize("kind", WAYS)
@pytest.mark.parametrize("how", ["switch", "jack", "eyes"])
def test_every_way_has_a_stop_that_needs_no_eeg(kind, how):
    rig = Rig(kind, navigator=True).set_off()
    if how == "eyes":
        rig.silent.add("gaze")
        assert rig.run(0.5).moving, "a blink is no stop"
        rig.run(0.54)
    else:
        rig.controller.feed(
            StopRequest("Switch.", True) if how == "switch" else ChairStatus(False, rider_switch=True)
        )
    assert rig.gate.motion == NEUTRAL and rig.of_type(Stopped)[-1].cause == (
        "gaze" if how == "eyes" else "switch"
    )


def test_a_glance_that_then_leaves_the_screen_is_no_dwell():
    rig = Rig("pointer").unlock()
    rig.pointed = 0
    rig.run(0.02).silent.add("gaze")
    assert not rig.run(0.5).decide(SwitchPressed(0)).run(2).distance_m


def test_a_chair_driven_by_switches_is_offered_no_journey():
    rig = Rig(navigator=True)
    rig.chair = {"one_speed": True}
    assert rig.run(0.1).unlock().labels[:3] == ["Forward", "Backward", "Left"]


@pytest.mark.parametrize("kind", WAYS)
def test_whatever_fails_a_rider_who_wants_to_stop_is_stopped_within_the_stated_distance(kind):
    """`max_stop_m` if the decoder knows its state, and the distance between signs if it does not."""
    limits, went_m = SafetySettings(), []

    @settings(max_examples=25)
    @given(
        st.floats(0.5, 12) | st.sampled_from([math.inf, math.nan]),
        st.sampled_from(["nothing", "amplifier", "chair", "display", "navigator", "gaze", "decoder"]),
        st.floats(0, 3),
        st.floats(0.1, 50),
    )
    def check(stop_s, failing, after_s, asked_mps):
        rig = Rig(kind, navigator=True).set_off()
        rig.navigator = {"linear_mps": asked_mps}
        every_sign(rig, Hearing(stop_s)).run(after_s + TICK_S)
        wished_m = rig.distance_m
        rig.silent.add(failing)
        if failing != "decoder":
            wish_to_stop(rig.run(0 if kind == "pointer" else stop_s if stop_s < 13 else 13))
        for _ in range(60):
            if rig.run(1).screen.state != "moving":
                break
        went_m.append(rig.distance_m - wished_m)
        assert not rig.moving
        assert went_m[-1] <= (limits.sign_every_m if failing == "decoder" else limits.max_stop_m) + 0.02

    check()
    assert max(went_m) > 0.5, "the chair must have been under way"


def test_a_decoder_that_is_still_learning_gets_practice_though_it_cannot_hear_a_stop():
    rig = Rig("p300").set_off()
    rig.interface.trusted, rig.hearing = False, {"flashes": Hearing()}
    trial = rig.run(1).screen.trial
    assert (rig.run(5).screen.state, rig.screen.trial, rig.gate.motion) == ("practice", trial, NEUTRAL)
    rig.interface.trusted, rig.hearing = True, {}
    assert rig.run(17).set_off().moving


def test_only_the_sign_that_stops_the_chair_is_worked_out_at_every_report():
    rig, asked = Rig().set_off(), []
    rig.interface.listen(lambda sign: asked.append(sign.kind) or Hearing(2.0))
    assert asked == ["gaze"] and rig.interface.can_hear
    assert rig.interface.means.picker is rig.interface.means.picker is rig.interface.picker
    assert asked == ["gaze", "flashes"]


def test_a_stop_time_from_numpy_leaves_the_motion_in_plain_numbers():
    rig = every_sign(Rig(), Hearing(np.float64(5.0))).set_off().run(1)
    assert type(rig.gate.safe_mps) is type(rig.gate.motion.linear_mps) is float
