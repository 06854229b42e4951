"""A rider is never stranded: calls, phrases, rest, and the check before the first move."""

import pytest

from edgebci.core.control.abilities import Abilities
from edgebci.core.control.scanning import TURN_S
from edgebci.core.control.ways import WAYS
from edgebci.core.hearing import Hearing
from edgebci.formats.events import Called, Said, SsvepDetected, SsvepEnded, StartChecked, SwitchPressed
from edgebci.formats.inputs import Fault, StopRequest
from edgebci.formats.motion import NEUTRAL
from tests.core.control.rig import KINDS, Rig


class Talker(Rig):
    """Picks by whatever means the screen offers, and checks that the chair is never unlocked meanwhile."""

    def roles(self):
        return [target.role for target in self.screen.targets]

    def pick(self, label):
        if not self.run(0.02).screen.marked:
            return self.select(label)
        index = self.labels.index(label)
        for _ in self.screen.groups:
            while index not in self.screen.marked:
                self.run(0.1)
            self.run(2)
            self.gaze("select") if self.roles() else self.decide(SwitchPressed(0))
            self.run(0.02)
        return self.run(0.7)

    def hold(self, role):
        return self.gaze(role).run(1.6)

    def talk(self):
        return self.hold("talk") if "talk" in self.roles() else self.pick("Talk")

    def call(self):
        permits = self.gate.permits_used
        self.talk().pick("Call a carer")
        assert not self.of_type(Called), "one step is too few"
        self.pick("Yes")
        assert (self.gate.permits_used, self.gate.motion) == (permits, NEUTRAL)
        return self

    @property
    def ringing(self):
        return bool(self.interface.bell.reason)


TROUBLES = {
    "none": lambda rig: None,
    "stop switch": lambda rig: rig.chair.update(override=True),
    "switched off": lambda rig: rig.silent.add("chair"),
    "unplugged": lambda rig: rig.controller.feed(Fault("chair", "The bridge has gone.")),
    "drive": lambda rig: rig.chair.update(fault="Broken."),
    "rider's switch stuck": lambda rig: rig.chair.update(rider_switch=True),
    "no gaze": lambda rig: rig.hearing.update({"gaze": Hearing(), "look-away": Hearing()}),
    "no flashes": lambda rig: rig.hearing.update(flashes=Hearing()),
    "no tracker": lambda rig: rig.silent.add("gaze"),
}


@pytest.mark.parametrize("kind", WAYS)
@pytest.mark.parametrize("trouble", TROUBLES)
def test_a_carer_can_be_called_in_every_trouble_and_it_rings_until_answered(kind, trouble):
    rig = Talker(kind, navigator=True)
    TROUBLES[trouble](rig)
    assert rig.run(6).call().run(100).ringing
    rig.controller.feed(StopRequest("Switch.", by_rider=True))
    assert rig.ringing
    rig.controller.feed(StopRequest("Key."))
    assert [event.ringing for event in rig.of_type(Called)] == [True, False]


@pytest.mark.parametrize(
    "rider", [Abilities(gaze_hz=(13.0,)), Abilities(clicks=True)], ids=["one frequency", "switch alone"]
)
def test_a_rider_who_cannot_drive_can_still_call_and_spell(rider):
    rig = Talker(abilities=rider, has_eye_tracker=False).call().pick("Spell")
    for label in ("H", "I", "Speak"):
        rig.pick(label)
    assert rig.ringing and [event.text for event in rig.of_type(Said)] == ["HI"]


def test_a_sign_just_after_the_mark_has_moved_is_for_the_tile_before():
    rig = Talker("steering", Abilities(gaze_hz=(13.0, 17.0, 21.0))).talk().run(2 * TURN_S + 0.2)
    assert rig.screen.marked == (2,) and rig.gaze("select").screen.chosen == 1


@pytest.mark.parametrize("count", [2, 20])
def test_answers_and_phrases_are_spoken(count):
    rig = Talker(phrases=tuple(f"Phrase {number}" for number in range(count))).talk().pick("No")
    for label in ("Phrases", "More", "More") * (count > 3):
        rig.pick(label)
    rig.pick(f"Phrase {count - 1}")
    assert [event.text for event in rig.of_type(Said)] == ["No", f"Phrase {count - 1}"]


def test_a_fault_of_the_chair_does_not_close_the_speller_but_lost_eeg_does():
    rig = Talker("p300").talk().pick("Spell").pick("A")
    rig.chair = {"override": True}
    assert rig.run(1).pick("B").screen.text == "AB"
    rig.controller.feed(Fault("signal", "The cap is off."))
    assert (rig.screen.state, rig.labels) == ("fault", [])


@pytest.mark.parametrize("how", ["amplifier", "display", "signal", "decoders", "noise"])
def test_the_chair_calls_by_itself_once_when_nothing_can_hear_the_rider(how):
    rig = Talker(settings={"call_after_s": 20})
    rig.silent.add(how)
    if how == "signal":
        rig.controller.feed(Fault("signal", "The cap is off."))
    elif how == "decoders":
        rig.hearing = dict.fromkeys(KINDS, Hearing())
    elif how == "noise":
        rig.hearing = dict.fromkeys(KINDS, Hearing(60.0, "The EEG is noisy."))
    assert (rig.run(19).ringing, rig.run(2).ringing) == (False, True)
    rig.controller.feed(StopRequest("Key."))
    assert not rig.run(60).ringing


def test_a_signal_that_comes_back_only_for_moments_still_brings_a_call():
    rig = Talker(settings={"call_after_s": 20})
    for _ in range(5):
        rig.silent.add("amplifier")
        rig.run(4).silent.remove("amplifier")
        rig.run(1)
    assert rig.ringing


@pytest.mark.parametrize("kind", WAYS)
@pytest.mark.parametrize("how", ["quiet", "choice", "in a fault"])
def test_rest_leaves_one_way_to_wake(kind, how):
    rig = Talker(kind, navigator=True, settings={"rest_after_s": 30})
    rig.chair = {"override": how == "in a fault"}
    rig.talk().pick("Rest") if how == "choice" else rig.run(31)
    assert rig.run(35).screen.state == "resting" and len(rig.labels + rig.roles()) == 1
    if rig.roles():
        assert rig.gaze("wake").run(1).decide(SsvepEnded(0, rig.screen.targets[0].hz)).run(2).roles() == [
            "wake"
        ]
        rig.hold("wake")
    else:
        assert rig.pick("Wake").run(11).pick("Wake").screen.state == "resting"
        rig.pick("Wake")
    assert rig.run(20).screen.state == ("fault" if how == "in a fault" else "locked")


def work_stop(rig, after_s):
    if rig.roles() == ["forward"]:
        hz = rig.screen.targets[0].hz
        return rig.run(3).decide(SsvepDetected(0, hz)).run(after_s).decide(SsvepEnded(0, hz))
    return rig.run(after_s).gaze("stop") if rig.roles() else rig.run(after_s).select("Stop", wait_s=0)


@pytest.mark.parametrize("kind", WAYS)
def test_the_first_move_waits_for_stop_and_the_stop_switch_to_be_worked(kind):
    rig = Talker(kind, navigator=True, start_check=True)
    assert work_stop(rig.unlock(), 6).screen.state == "locked" and "took" in rig.screen.reason
    assert rig.unlock().run(13).screen.state == "locked" and "not heard" in rig.screen.reason
    assert "not seen" in work_stop(rig.unlock(), 1).run(31).screen.reason
    rig.unlock().chair = {"override": True}  # too soon
    rig.run(1).chair = {}
    work_stop(rig.run(1).unlock(), 1).silent.add("chair")  # a broken link is no stop switch
    rig.run(1).silent.remove("chair")
    assert rig.gate.permits_used == 0 and [each.passed for each in rig.of_type(StartChecked)] == [False] * 5
    work_stop(rig.run(1).unlock(), 1).chair = {"override": True}
    rig.run(1).chair = {}
    assert rig.of_type(StartChecked)[-1].passed and rig.run(1).set_off().moving
