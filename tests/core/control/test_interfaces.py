from dataclasses import replace
from typing import get_args

import pytest

from edgebci.core.control.abilities import Abilities
from edgebci.core.control.ways import WAYS
from edgebci.formats.events import (
    Command,
    ControlState,
    ErrorSeen,
    MindState,
    NoErrorSeen,
    P300Selected,
    Spelled,
    SsvepDetected,
    SsvepEnded,
    Stopped,
    SwitchPressed,
)
from edgebci.formats.inputs import ChairStatus, Fault, StopRequest
from edgebci.formats.motion import NEUTRAL
from edgebci.formats.settings.interface import InterfaceName
from edgebci.formats.settings.safety import SafetySettings
from tests.core.control.rig import ABILITIES, Rig


def commands(rig):
    return [event.name for event in rig.of_type(Command)]


@pytest.mark.parametrize("kind", WAYS)
def test_it_boots_locked(kind):
    rig = Rig(kind, navigator=True)
    assert (rig.screen.interface, rig.screen.state, rig.gate.motion) == (kind, "locked", NEUTRAL)


@pytest.mark.parametrize("kind", WAYS)
@pytest.mark.parametrize(
    "stop", [Fault("signal", "Oz is flat."), StopRequest("Key."), ChairStatus(override=True)]
)
def test_a_fault_or_stop_halts_at_once_says_why_and_nothing_resumes(kind, stop):
    rig = Rig(kind, navigator=True).set_off()
    rig.controller.feed(stop)
    assert rig.gate.motion == NEUTRAL and rig.controller.mover.goal is None
    rig.controller.feed(Fault("signal"))
    (stopped,) = rig.run(5).of_type(Stopped)
    assert (rig.screen.state, rig.screen.reason, rig.gate.motion) == ("locked", stopped.reason, NEUTRAL)
    assert stopped.moving and rig.set_off().gate.motion.permit == 2


def test_no_unlock_is_taken_until_a_fault_has_settled():
    rig = Rig()
    rig.controller.feed(Fault("signal", "Oz is flat."))
    rig.controller.feed(Fault("signal"))
    assert rig.run(0.3).decide(SsvepDetected(0, 17.0)).run(2).gate.motion == NEUTRAL
    assert rig.decide(SsvepDetected(0, 17.0)).run(2).screen.state == "menu"


@pytest.mark.parametrize(
    "interruption", [SsvepEnded(0, 17.0), SsvepDetected(0, 13.0)], ids=["glance", "stop"]
)
def test_an_unlock_needs_a_held_gaze(interruption):
    assert Rig().gaze("unlock").run(1.4).decide(interruption).run(2).gate.motion == NEUTRAL


def test_the_first_menu_after_an_unlock_times_out_sooner():
    rig = Rig().unlock()
    assert (rig.run(14.8).screen.state, rig.run(0.4).screen.state) == ("menu", "locked")


def test_a_step_is_exact_and_returns_to_the_menu_which_then_times_out():
    rig = Rig().unlock().select("Forward").run(4).select("Left").run(4).select("Backward").run(4)
    assert (rig.distance_m, rig.turn_rad) == pytest.approx((0.5, 1.5), abs=0.01)
    assert (rig.screen.state, commands(rig)) == ("menu", ["unlock", "forward", "left", "backward"])
    assert (rig.run(25).screen.state, rig.gate.motion) == ("locked", NEUTRAL)


def test_a_step_is_cut_to_the_distance_cap():
    rig = Rig(limits=SafetySettings(max_step_m=0.3)).unlock().select("Forward").run(5)
    assert rig.distance_m == pytest.approx(0.3, abs=0.01)


def test_a_selection_while_locked_does_nothing():
    rig = Rig().decide(P300Selected(0, (1,), 1.0)).run(3)
    assert (rig.distance_m, commands(rig)) == (0, [])


@pytest.mark.parametrize("kind", WAYS)
@pytest.mark.parametrize("state", ["menu", "confirm", "moving"])
def test_stop_wins_in_every_state(kind, state):
    rig = Rig(kind, replace(ABILITIES, gaze_hz=(13.0, 17.0, 21.0, 8.0)), navigator=True)
    rig.set_off() if state == "moving" else rig.unlock()
    if state == "confirm" and rig.labels:
        rig.select("Desk", 0.1)
    if any(target.role == "stop" for target in rig.screen.targets):
        rig.gaze("stop")
    elif rig.screen.state == "confirm":  # no tile flashes while a choice is shown, so Stop comes next
        rig.run(0.6).select("Stop", wait_s=0)
    else:
        rig.select("Stop" if state == "moving" else "Lock", wait_s=0)
    assert rig.gate.motion == NEUTRAL
    before_m = rig.distance_m
    assert rig.run(5).distance_m == before_m and rig.screen.state in ("locked", "paused")


def test_only_commands_that_work_are_offered():
    assert Rig().unlock().labels == ["Forward", "Backward", "Left", "Talk", "Lock"]
    assert Rig(navigator=True).unlock().labels == ["Desk", "Places", "Directions", "Steps", "Talk", "Lock"]
    for kind in ("hybrid", "outdoor"):
        rig = Rig(kind, navigator=True)
        rig.silent.add("navigator")
        assert rig.run(1).unlock().labels[0] == "Forward"


def test_places_zoom_in_and_arrival_locks():
    rig = Rig(navigator=True).unlock().select("Places").select("Bedroom")
    assert (rig.labels, rig.screen.view) == (["Bed", "Window", "Back"], (3, 1, 5, 3))
    rig.select("Back").select("Bedroom").select("Bed")
    for remaining_m in (4.0, 1.0):
        rig.navigator = {"remaining_m": remaining_m}
        rig.run(1)
    assert (rig.controller.mover.goal.pose.x_m, rig.controller.mover.progress) == (4, 0.75)
    rig.navigator = {"state": "arrived"}
    assert (rig.run(0.1).screen.state, rig.gate.motion) == ("locked", NEUTRAL)


@pytest.mark.parametrize(
    ("report", "words"),
    [
        ({"state": "failed", "reason": "No path."}, "No path."),
        ({"linear_mps": float("nan")}, "impossible"),
        ({"linear_mps": 0.0}, "too long"),
        ({"goal": 99}, "too long"),
        ({"linear_mps": 50.0}, "longer than one choice"),
        (None, "stopped answering"),
    ],
)
def test_a_misbehaving_navigator_stops_and_locks(report, words):
    rig = Rig(navigator=True, limits=SafetySettings(max_journey_m=3)).set_off()
    rig.navigator = report or {}
    rig.silent |= set() if report else {"navigator"}
    assert words in rig.run(12).screen.reason and rig.gate.motion == NEUTRAL and rig.distance_m <= 3


def test_a_direction_ends_at_its_cap():
    rig = (
        Rig(navigator=True, limits=SafetySettings(sign_every_m=6))
        .unlock()
        .select("Directions")
        .select("Ahead")
        .run(15)
    )
    assert (rig.distance_m, rig.screen.state) == (pytest.approx(5.0, abs=0.01), "menu")


@pytest.mark.parametrize(
    ("judgement", "moves"), [(NoErrorSeen(0), True), (ErrorSeen(0), False), (None, False)]
)
def test_a_selection_is_held_until_judged(judgement, moves):
    rig = Rig(abilities=replace(ABILITIES, vetoes=True)).unlock().select("Forward", 1.5)
    assert (rig.screen.state, rig.distance_m) == ("confirm", 0)
    if judgement:
        rig.decide(judgement)
    assert (rig.run(5).distance_m > 0.9, rig.screen.state) == (moves, "menu")


def test_the_veto_never_delays_a_stop():
    rig = Rig("p300", replace(ABILITIES, vetoes=True))
    for label in ("Unlock", "Yes", "Forward"):
        rig.select(label).decide(NoErrorSeen(0))
    assert rig.run(0.5).moving and rig.select("Stop", wait_s=0).gate.motion == NEUTRAL


@pytest.mark.parametrize("kind", ["p300", "pointer"])
def test_a_guarded_unlock_takes_two_timely_selections_in_different_places(kind):
    rig = Rig(kind)
    place = rig.labels.index("Unlock")
    assert rig.select("Unlock").labels[place] == "No"
    assert "Unlock" in rig.select("No").labels
    assert "Unlock" in rig.select("Unlock").run(12).labels and rig.gate.motion == NEUTRAL
    assert rig.select("Stay").select("Unlock").select("Yes").screen.state == "menu"


def test_outdoor_resumes_only_through_a_new_unlock():
    rig = Rig("outdoor", navigator=True).set_off().select("Stop")
    assert (rig.screen.state, rig.gate.motion, rig.controller.mover.goal) == ("paused", NEUTRAL, None)
    assert not rig.select("Resume").run(2).moving
    assert rig.select("Yes").run(0.5).moving and rig.gate.motion.permit == 2
    assert rig.select("Cancel").screen.state == "locked"


def test_a_confirmation_from_before_a_stall_does_not_resume_the_journey():
    rig = Rig("outdoor", navigator=True).set_off().select("Stop").select("Resume").select("Yes", wait_s=0.1)
    rig.tick(1.5)
    assert rig.run(2).gate.motion == NEUTRAL


@pytest.mark.parametrize("end", ["cancel", "fault", "timeout"])
def test_a_paused_journey_is_forgotten(end):
    rig = Rig("outdoor", navigator=True).set_off().select("Stop")
    if end == "cancel":
        rig.select("Cancel")
    elif end == "fault":
        rig.controller.feed(ChairStatus(override=True))
    assert rig.run(335 if end == "timeout" else 1).screen.state == "locked"


def test_steering_moves_only_while_gazing_and_no_further_than_a_step():
    rig = Rig("steering")
    assert rig.gaze("unlock").gate.motion == NEUTRAL
    assert rig.run(9).unlock().gaze("left").run(1).gate.motion.angular_radps > 0
    assert rig.decide(SsvepEnded(0, 13.0)).moving
    assert not rig.decide(SsvepEnded(0, 17.0)).moving
    assert rig.gaze("forward").run(10).distance_m == pytest.approx(2.0, abs=0.01)
    assert rig.run(25).screen.state == "locked"


def test_steering_shows_stop_given_a_fourth_frequency():
    rig = Rig("steering", Abilities(gaze_hz=(8.0, 13.0, 17.0, 21.0))).set_off()
    assert rig.decide(SsvepDetected(0, 8.0)).gate.motion == NEUTRAL


@pytest.mark.parametrize("how", ["switch", "dwell", "eyes lost"])
def test_pointer_stops(how):
    rig = Rig("pointer", navigator=True).set_off()
    if how == "switch":
        rig.decide(SwitchPressed(0))
    elif how == "dwell":
        rig.pointed = 0
    else:
        rig.silent.add("gaze")
    assert rig.run({"switch": 0, "dwell": 0.36, "eyes lost": 1.04}[how]).gate.motion == NEUTRAL


def test_a_click_needs_a_settled_gaze():
    rig = Rig("pointer")
    rig.pointed = 0
    assert rig.run(0.1).decide(SwitchPressed(0)).screen.chosen is None


def test_the_speller_works_parked_and_only_while_looked_at():
    rig = Rig().unlock().select("Talk").select("Spell")
    assert (rig.screen.state, len(rig.labels), rig.gate.motion) == ("speller", 36, NEUTRAL)
    rig.select("X").decide(ControlState(0, True))
    for label in ("H", "I", "Space", "Q", "Delete", "!"):
        rig.select(label)
    assert rig.screen.text == rig.of_type(Spelled)[-1].text == "HI !"
    assert rig.select("Back").screen.state == "locked"


def test_an_untrusted_decoder_parks_the_chair():
    rig = Rig().set_off()
    rig.interface.trusted = False
    assert (rig.run(0.02).screen.state, rig.gate.motion) == ("practice", NEUTRAL)
    assert rig.decide(SsvepDetected(0, 17.0)).select("Home").run(40).gate.motion == NEUTRAL
    rig.interface.trusted = True
    assert rig.run(17).screen.state == "locked"


def test_fatigue_lowers_the_speed_cap_until_the_rider_is_rested():
    rig = Rig(navigator=True).set_off()
    speeds = [
        rig.decide(MindState(0, 0.5, fatigue)).run(1).gate.motion.linear_mps
        for fatigue in (0.6, 0.8, 0.6, 0.4)
    ]
    assert speeds == pytest.approx([0.4, 0.3, 0.3, 0.4])


@pytest.mark.parametrize(
    ("kind", "abilities", "setup", "used", "words"),
    [
        ("hybrid", Abilities(counts_flashes=True), {}, "p300", "SSVEP"),
        ("hybrid", ABILITIES, {"flicker_allowed": False}, "p300", "consent"),
        ("hybrid", Abilities(gaze_hz=(13.0, 17.0, 21.0)), {}, "steering", "P300"),
        ("steering", Abilities(counts_flashes=True, gaze_hz=(13.0, 17.0)), {}, "hybrid", "three"),
        ("outdoor", ABILITIES, {}, "p300", "navigator"),
        ("p300", Abilities(clicks=True), {}, "pointer", "P300"),
        ("hybrid", Abilities(gaze_hz=(13.0, 17.0)), {}, "", "no other can work"),
    ],
)
def test_it_falls_back_and_says_why(kind, abilities, setup, used, words):
    screen = Rig(kind, abilities, **setup).screen
    assert (screen.interface, screen.state) == (used, "locked") and words in screen.reason


def test_every_way_that_the_settings_can_name_is_a_row_with_a_stop():
    assert list(WAYS) == list(get_args(InterfaceName)) and all(way.stop for way in WAYS.values())
