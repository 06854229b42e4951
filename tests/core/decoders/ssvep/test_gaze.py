"""What every method promises the interface."""

from dataclasses import replace

import pytest

from edgebci.core.decoders.base import Context
from edgebci.core.decoders.ssvep import create
from edgebci.core.stream import Outbox
from edgebci.formats.events import SsvepDetected, SsvepEnded
from tests.ssvep_rig import FREQS, STREAM, detected, gazed, play, session, trained

MOVING = Context(flicker_hz=(17.0,), stop_hz=17.0)


@pytest.fixture(params=["sequential", "lrt"])
def part(request):
    return trained(method=request.param)


def test_each_gaze_gives_one_event_and_one_prompt_end(part):
    events = play(part, session([(None, 3), (17.0, 12), (None, 4), (13.0, 6), (21.0, 6), (None, 3)]))
    assert [(type(event), event.hz) for event in events] == [
        (kind, hz) for hz in (17.0, 13.0, 21.0) for kind in (SsvepDetected, SsvepEnded)
    ]
    for event, looked_away_s in zip(events[1::2], (15, 25, 31), strict=True):
        assert 0 < event.t - looked_away_s < (1.5 if part.method == "sequential" else 3)


def test_only_targets_on_screen_count(part):
    eeg = session([(17.0, 6), (None, 2), (21.0, 6)])
    assert gazed(play(part, eeg, [(0, Context(flicker_hz=(13.0, 21.0, 30.0)))])) == [21.0]
    assert not play(part, eeg, [(0, Context(flicker_hz=()))])


def test_evidence_from_before_a_target_appeared_does_not_count(part):
    changes = [(0, Context(flicker_hz=())), (6, Context(flicker_hz=FREQS))]
    assert not play(part, session([(17.0, 6), (None, 5)]), changes)


def test_a_target_leaving_the_screen_ends_its_gaze(part):
    events = play(part, session([(17.0, 8)]), [(6, Context(flicker_hz=(13.0,)))])
    assert events[1:] == [SsvepEnded(pytest.approx(6, abs=0.03), 17.0)]


def test_a_held_gaze_does_not_unlock_twice(part):
    eeg = session([(17.0, 20), (None, 4), (17.0, 6)])
    changes = [(6, Context(flicker_hz=(13.0,))), (8, Context(flicker_hz=FREQS))]
    first, second = detected(play(part, eeg, changes))
    assert first.t < 6
    assert second.t > 24


@pytest.mark.parametrize(
    ("changes", "times"),
    [([], 1), ([(0, Context(FREQS))], 2), ([(0, Context(FREQS)), (4, Context((17.0,)))], 1)],
    ids=["in a recording", "on the same screen", "on the next screen"],
)
def test_a_gaze_that_lapses_resumes_only_on_the_screen_where_it_fired(changes, times):
    events = play(trained(), session([(17.0, 5), (None, 1), (17.0, 5)], amplitude_uv=4), changes)
    assert [type(event) for event in events] == [SsvepDetected, SsvepEnded, SsvepDetected][: times + 1]


def test_stop_fires_at_once_if_it_was_already_held(part):
    events = play(part, session([(17.0, 12)]), [(6, MOVING)])
    assert [type(event) for event in events] == [SsvepDetected, SsvepEnded, SsvepDetected]
    assert 6 <= events[-1].t < 6.25


def test_stop_fires_even_if_it_is_spent(part):
    events = play(part, session([(17.0, 12)]), [(6, Context(flicker_hz=())), (7, MOVING)])
    assert 7 < detected(events)[1].t < 9


def test_stop_fires_on_each_move_of_a_held_gaze(part):
    changes = [(0, MOVING), (5, Context(flicker_hz=(17.0,))), (7, MOVING)]
    assert gazed(play(part, session([(17.0, 9)]), changes)) == [17.0, 17.0]


def test_stop_takes_over_from_a_steering_gaze(part):
    events = play(part, session([(13.0, 6), (17.0, 4)]), [(0, Context(FREQS, stop_hz=17.0))])
    assert gazed(events) == [13.0, 17.0]


def test_stop_is_cheaper_than_a_start(part):
    eeg = session([(None, 2), (17.0, 10)], amplitude_uv=1.3)
    (start, *_), (stop, *_) = (detected(play(part, eeg, [(0, context)])) for context in (Context(), MOVING))
    assert 2 < stop.t < start.t


def test_a_screen_frequency_matches_its_rounded_name(part):
    assert gazed(play(part, session([(17.0, 6)]), [(0, Context(flicker_hz=(17.004,)))])) == [17.0]


def test_a_break_in_the_samples_ends_the_gaze(part):
    eeg, out = session([(17.0, 6)]), Outbox()
    decoder = create(part, STREAM, out)
    list(eeg.play(decoder))
    decoder.restart()
    assert [type(event) for event in out.events] == [SsvepDetected, SsvepEnded]
    assert decoder.evidence() == (0, 0, 0)


def test_evidence_grows_for_the_gazed_target(part):
    seen = []
    play(
        part, session([(21.0, 6)], amplitude_uv=1.8), watch=lambda decoder, _: seen.append(decoder.evidence())
    )
    assert all(0 <= value <= 1 for row in seen for value in row)
    assert any(0.2 < row[2] < 1 for row in seen)
    assert seen[-1][2] == 1
    assert max(seen[-1][:2]) < 0.7


def test_flat_electrodes_fire_nothing(part):
    eeg = session([(None, 6)])
    assert not play(part, replace(eeg, data=eeg.data * 0 + 5000))
