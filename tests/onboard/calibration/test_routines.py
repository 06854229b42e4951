from collections import Counter

import mne
import numpy as np
import pytest

from edgebci.formats.errors import DeviceError
from edgebci.formats.recordings.labels import labels
from edgebci.lab.training import pipeline
from edgebci.lab.training.ssvep.advice import best_frequencies_hz
from edgebci.onboard.calibration.routines import switch
from edgebci.rig.sim.rider import Traits
from tests.onboard.calibration.sitting import Sitting

FLICKER_HZ = (12.0, 16.0, 21.0)


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    path, sitting = tmp_path_factory.mktemp("calibration") / "usual.bdf", Sitting()
    return sitting, path, sitting.run(path, ["p300", "ssvep", "rest"], FLICKER_HZ)


def test_train_takes_the_recording_and_enables_both_decoders(usual):
    assert set(pipeline.train([usual[2]]).enabled) >= {"p300", "ssvep"}


def test_mne_opens_it_with_the_same_samples_and_annotations(usual):
    _, path, recording = usual
    raw = mne.io.read_raw_bdf(path, verbose="error")
    np.testing.assert_allclose(raw.get_data(stop=500).T * 1e6, recording.read(0, 500), atol=0.01)
    assert Counter(a.text for a in recording.annotations) <= Counter(raw.annotations.description)
    assert "consent/2026-03-14 The rider" in raw.annotations.description


def test_trials_are_whole_and_their_answers_agree(usual):
    trials = labels(usual[2]).trials
    assert {trial.targets for trial in trials} == {(), *((n,) for n in range(1, 8))}
    for trial in trials:
        assert Counter(flash.stimulus for flash in trial.flashes) == dict.fromkeys(range(1, 8), 8)
        assert all(flash.target == (flash.stimulus in trial.targets) for flash in trial.flashes)


def test_a_clear_response_ends_early_and_none_uses_every_trial(usual, tmp_path):
    def counts(recording):
        found = labels(recording)
        return sum(bool(trial.targets) for trial in found.trials), sum(span.hz == 12 for span in found.spans)

    absent = Sitting(Traits(p300_uv=0, ssvep_uv=0))
    assert counts(absent.run(tmp_path / "a.bdf", ["p300", "ssvep"], FLICKER_HZ)) == (16, 8)
    assert "clear at none" in absent.told[2]
    assert best_frequencies_hz(tmp_path / "a.bdf") == []
    trials, gazes = counts(usual[2])
    assert trials < 12 and gazes < 8


def test_progress_only_grows_within_a_routine(usual):
    for title in ("Counting flashes", "Flickering squares", "Resting"):
        progress = [s.progress for s in usual[0].screens if s.title == title and s.progress is not None]
        assert np.diff(progress).min() > -0.011 and progress[-1] > 0.4


def test_without_consent_nothing_flickers(tmp_path):
    sitting = Sitting()
    recording = sitting.run(tmp_path / "a.bdf", ["p300", "rest"])
    assert not any(screen.targets for screen in sitting.screens)
    assert not any("consent" in annotation.text for annotation in recording.annotations)


def test_staged_mistakes_are_annotated_where_the_rider_saw_them(tmp_path):
    recording = Sitting(Traits(error_uv=40, blink_uv=0)).run(tmp_path / "a.bdf", ["errp"])
    found = labels(recording)
    errors = np.array([feedback.error for feedback in found.feedback])
    assert (len(errors), errors.sum(), found.trials) == (100, 30, [])
    fz = recording.read(0, recording.samples)[:, 0]
    # The virtual rider's error response falls at 0.25 s and rises at 0.35 s.
    swing = np.array([fz[feedback.sample + 44] - fz[feedback.sample + 31] for feedback in found.feedback])
    assert swing[errors].mean() > 40 and abs(swing[~errors].mean()) < 10


def test_movement_and_thinking_are_annotated_as_spans(tmp_path):
    spans = labels(Sitting().run(tmp_path / "a.bdf", ["motor", "task"])).spans
    assert [span.kind for span in spans if span.kind != "task"] == ["rest", "motor"] * switch.MOVEMENTS
    assert sum(span.stop - span.start for span in spans if span.kind == "task") / 125 == pytest.approx(
        60, abs=1
    )


def test_a_loose_electrode_pauses_the_routine_and_its_time_is_made_up(tmp_path):
    def flat_oz(samples, now_s):
        if 20 < now_s < 50:
            samples[:, -1] = 0

    sitting = Sitting(spoil=flat_oz)
    spans = labels(sitting.run(tmp_path / "a.bdf", ["rest"])).spans
    assert any(s.title == "Signal check" and "Oz is flat" in s.reason for s in sitting.screens)
    assert not any(span.start < 40 * 125 < span.stop for span in spans)
    assert sum(span.stop - span.start for span in spans) / 125 > 68


def test_an_electrode_that_never_settles_is_named(tmp_path):
    def flat_cz(samples, now_s):
        samples[:, 1] = 0

    with pytest.raises(DeviceError, match=r"did not settle in 120 s\. Electrode Cz is flat"):
        Sitting(spoil=flat_cz).run(tmp_path / "a.bdf", ["rest"])
