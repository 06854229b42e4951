from edgebci.devices.sound.cues import Announcer
from edgebci.formats.events import Said, SignAsked, Spelled, Stopped
from edgebci.formats.motion import NEUTRAL, Motion


def heard(*spells):
    """Each spell is seconds, a motion, and the events of its first tick."""
    announcer, tick, cues = Announcer(), 0, []
    for length_s, motion, *events in spells:
        for number in range(round(20 * length_s)):
            cues += announcer.cues([] if number else events, motion, tick / 20)
            tick += 1
    return [" ".join(filter(None, (cue.tone, cue.words))) for cue in cues]


def test_a_ride_is_announced_step_by_step():
    assert heard(
        (5, NEUTRAL),
        (3, Motion(permit=1)),
        (4, Motion(0.5, 0, 1)),
        (4, Motion(0.5, 0, 1), SignAsked(0)),
        (3, Motion(permit=1)),
        (2.5, Motion(-0.2, 0, 1)),
        (3, NEUTRAL, Stopped(0, "rider", "You looked at STOP.", True)),
        (1, NEUTRAL, Said(0, "Thank you")),
    ) == ["unlocked", "moving-off", "sign", *["reversing"] * 3, "stopped You looked at STOP.", "Thank you"]


def test_a_turn_is_a_move_and_a_brief_halt_is_part_of_it():
    turning, still = Motion(0, 0.4, 1), Motion(permit=1)
    cues = heard((1, still), (1, turning), (0.5, still), (1, turning), (2, still), (1, turning))
    assert cues == ["unlocked", "moving-off", "moving-off"]


def test_a_fault_that_comes_and_goes_while_parked_is_announced_once_a_minute():
    assert len(heard(*[(5, NEUTRAL, Stopped(0, "signal", "Oz is loose.", False))] * 24)) == 2
    assert len(heard(*[(5, NEUTRAL, Stopped(0, "signal", "Oz is loose.", True))] * 3)) == 3


def test_spelling_says_each_letter_and_each_finished_word():
    lines = ("H", "HO", "H", "HI", "HI ", "HI  ", "X")
    assert heard(*[(1, NEUTRAL, Spelled(0, line)) for line in lines]) == [
        "H",
        "O",
        "delete",
        "I",
        "HI",
        "space",
        "X",
    ]
