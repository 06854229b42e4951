from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.labels import Labels, Span
from edgebci.lab.training.recipe import load_recipe
from edgebci.lab.training.ssvep import Options, recommend_frequencies, train
from edgebci.lab.training.ssvep.held_out import Tally, TargetTally, cross_validate
from edgebci.lab.training.ssvep.stretches import stretches
from edgebci.lab.training.ssvep.verdict import judge
from tests.ssvep_rig import FREQS, GAZES, REST, fitted, session, task, trained

BRIEF = [step for hz in FREQS * 3 for step in ((hz, 4), (None, 1))]


def deaf_to(hz, script):
    """Labelled as the script says, with no response at `hz`."""
    return replace(
        session([(None if each == hz else each, s) for each, s in script]), labels=session(script).labels
    )


def test_frequencies_come_from_the_annotations_and_are_ranked():
    part = train([deaf_to(13.0, BRIEF)], Options(), task(freqs=()))
    assert part.enabled
    assert part.params["freqs_hz"] == list(FREQS)
    assert part.params["ranked_hz"][-1] == 13
    assert (part.estimates["gazes"], part.estimates["caught"], part.estimates["wrong"]) == (9, 6, 0)
    assert "weak at 13 Hz" in part.verdict
    deaf_s, *others_s = part.params["stop_times_s"]
    assert 1 < part.params["stop_s"] == min(others_s) < 3 < 8 <= deaf_s


def test_a_gaze_at_a_close_neighbour_is_not_learned_as_noise():
    freqs = (7.5, 8.57)
    gazing, resting = (
        fitted(session([(hz, 5) for hz in freqs * 3], amplitude_uv=uv), freqs).arrays["noise"][0, 0, 0].real
        for uv in (6, 0)
    )
    assert gazing < 1.3 * resting


def test_a_slow_response_is_kept_but_not_moved_by():
    slow = Tally([TargetTally(13.0, gazes=9, delays_s=[3.5], on_course=5)])
    enabled, words = judge(slow, task(), stop_s=7.0)
    assert enabled and "on course" in words and "will not move" in words
    assert not judge(Tally([TargetTally(13.0, gazes=9, delays_s=[3.5], on_course=2)]), task(), 7.0)[0]


def test_rest_alone_trains_in_the_order_given_and_says_what_is_untested():
    part = train([session([(None, 31)])], Options(), task(freqs=(15.0, 7.5)))
    assert part.enabled
    assert part.params["freqs_hz"] == [15, 7.5]
    assert "untested" in part.verdict
    assert "15 Hz is a harmonic of 7.5 Hz" in part.verdict


@pytest.mark.parametrize("hum_uv", [0, 80])
def test_no_response_is_refused_and_mains_is_named_only_if_strong(hum_uv):
    part = train([session(BRIEF, amplitude_uv=0)], Options(), task(hum_uv=hum_uv))
    assert not part.enabled
    assert "0 of 9 gazes" in part.verdict
    assert ("50 Hz mains" in part.verdict) == bool(hum_uv)


def test_firing_at_rest_is_refused():
    glancing = session([(17.0, 4), (None, 4)] * 5, amplitude_uv=6)
    as_rest = replace(glancing, labels=Labels([], [], [Span(0, len(glancing.data), "rest")]))
    part = train([as_rest], Options(method="lrt", significance=0.3, votes=(6, 10)), task())
    assert not part.enabled
    assert "too often at rest, mostly at 17 Hz" in part.verdict


def test_other_peoples_responses_are_not_kept():
    part = train([session(BRIEF)], Options(), task(generic=True))
    assert part.enabled
    assert not part.arrays["response_pieces"].any()


@pytest.mark.parametrize(
    ("script", "method", "lack"),
    [
        ([(None, 10)], "sequential", "10 s of rest"),
        (BRIEF, "lrt", "needs 30 s"),
        (REST, "csp-vote", "needs 3 gazes"),
    ],
)
def test_too_little_data_is_named(script, method, lack):
    part = train([session(script)], Options(method=method), task())
    assert not part.enabled
    assert lack in part.verdict


def test_nothing_is_trained_unless_it_is_asked_for_or_annotated(caplog):
    assert train([session(REST)], Options(), task(freqs=())) is None
    assert train([replace(session(REST), labels=Labels([], [], []))], Options(), task()) is None
    assert "annotated rest" in caplog.text


@pytest.mark.parametrize(
    ("freqs", "cause"),
    [((13, 13), "apart"), ((2,), "from 5"), ((120,), "to 90"), ((50.5,), "mains"), (range(6, 15), "up to 8")],
)
def test_impossible_frequencies_are_refused(freqs, cause):
    with pytest.raises(BadInput, match=cause):
        train([session(REST)], Options(), task(freqs=tuple(freqs)))


@pytest.mark.parametrize(
    "settings",
    [
        {"ssvep.method": "lrt", "ssvep.adapt": "null"},
        {"ssvep.false_per_hour": 20},
        {"ssvep.votes": [12, 10]},
        {"ssvep.votes": [3, 10]},
        {"ssvep.control": "gaze,blocks"},
    ],
)
def test_options_that_conflict_are_refused(settings):
    with pytest.raises(BadInput, match="ssvep"):
        load_recipe(None, settings)


def test_no_stretch_is_tested_on_a_model_that_saw_it():
    found, seen = stretches([session(GAZES)], FREQS), []
    tally = cross_validate(lambda some: seen.append(some) or trained(), found, FREQS)
    assert all(sum(stretch not in some for some in seen) == 1 for stretch in found)
    assert [target.gazes for target in tally.targets] == [4, 4, 4]


def test_stretches_keep_clear_of_breaks_and_of_a_fading_response():
    eeg = replace(session([(17.0, 6), (None, 10)]), segments=[(0, 500), (503, 3998)])
    gaze, rest = stretches([eeg], FREQS)
    assert (gaze.start, gaze.stop, gaze.target) == (503, 1498, 1)
    assert (rest.start, rest.stop, rest.target) == (1878, 3998, None)


def test_a_smaller_budget_raises_the_thresholds_and_stop_stays_cheaper():
    usual, strict = trained(REST).params, trained(REST, false_per_hour=0.3).params
    assert np.all(np.array(strict["thresholds"]) > np.array(usual["thresholds"]) + 1)
    assert np.all(np.array(usual["stop_thresholds"]) < np.array(usual["thresholds"]) - 1)


def test_flicker_seen_from_the_corner_of_the_eye_raises_its_own_threshold():
    peripheral = session([(17.0, 60)], amplitude_uv=0.7)
    part = fitted(replace(peripheral, labels=Labels([], [], [Span(0, len(peripheral.data), "rest")])))
    low, raised, high = part.params["thresholds"]
    assert raised > max(low, high) + 1


def test_a_flicker_that_runs_fast_is_followed():
    fast = session([(hz and hz * 1.004, seconds) for hz, seconds in BRIEF])
    part = fitted(replace(fast, labels=session(BRIEF).labels))
    assert part.arrays["detune_hz"] / part.arrays["lines_hz"] == pytest.approx(0.004, abs=0.0011)


def test_recommendations_leave_out_the_unseen_and_harmonics():
    script = [step for hz in (9.0, 13.0, 15.0, 18.0) * 3 for step in ((hz, 4), (None, 1))]
    chosen = recommend_frequencies([deaf_to(13.0, script)])
    assert sorted(chosen) in ([9, 15], [15, 18])
    assert recommend_frequencies([session(REST)]) == []


@pytest.mark.parametrize(
    ("name", "method"), [("mendoza-montoya-ssvep", "lrt"), ("panicker-speller", "sequential")]
)
def test_the_recipes_load(name, method):
    assert (
        load_recipe(Path(__file__).parents[4] / "models" / f"{name}.toml").options["ssvep"].method == method
    )


def test_the_weak_real_recording_is_refused_for_its_mains(cli, real_data, tmp_path):
    status, _, error = cli("train", real_data / "ssvep-weak" / "s01_1.edf", "-o", tmp_path / "weak.bundle")
    assert status == 3
    assert "60 Hz mains" in error
