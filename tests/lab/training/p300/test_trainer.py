import json
from dataclasses import replace

import numpy as np
import pytest

from edgebci.core.decoders.p300.epochs import EpochStream
from edgebci.core.decoders.p300.scorer import Scorer
from edgebci.core.learners.p300.model import Weights
from edgebci.formats.errors import BadInput
from edgebci.formats.inputs import Spoiled
from edgebci.formats.recordings.labels import cues, labels, without_answers
from edgebci.formats.recordings.reader import open_recording
from edgebci.lab.training.export import export_estimator
from edgebci.lab.training.p300 import held_out
from edgebci.lab.training.p300.epochs import EpochDesign, labelled_flashes
from edgebci.lab.training.p300.registry import CLASSIFIERS
from edgebci.lab.training.p300.toeplitz import block_toeplitz
from edgebci.lab.training.p300.whitened import ADAPTABLE, WhitenedLinear
from edgebci.lab.training.recipe import load_recipe
from edgebci.rig.sim.rider import Traits
from tests.p300_support import (
    CLEAR,
    STREAM,
    answers,
    clear_part,
    oddball,
    part,
    play,
    prepared,
    recording,
    session,
    trained,
)

DESIGN = EpochDesign.of(CLASSIFIERS["matched"], STREAM)


@pytest.mark.parametrize("method", ["matched", "white-blda", "white-flda", "toeplitz"])
def test_each_classifier_selects_on_another_day(method):
    played = session(seed=1)
    found = answers(played, play(part(method=method), played).events)
    assert sum(selected == [targets] for targets, selected in found) >= 5
    assert all(selected in ([], [targets]) for targets, selected in found)


@pytest.mark.parametrize(("rate", "channels"), [(2000.0, ("Pz", "Cz")), (128.0, ("Pz",))])
def test_the_extremes_of_rate_and_montage(rate, channels):
    plan = {"rate": rate, "channels": channels, "trials": 2, "idle_trials": 0, "traits": Traits(p300_uv=25)}
    played = session(seed=1, **plan)
    found = answers(played, play(trained([session(**plan)]), played).events)
    assert all(selected == [targets] for targets, selected in found)


def test_the_interface_is_told_what_it_needs():
    params = part().params
    assert (params["groups"], params["flash_period_s"]) == ([7], 0.2)
    assert 0 < params["error_rate"] < 0.02
    assert (part().estimates["trials"], part().estimates["idle_trials"]) == (6, 2)
    assert json.loads(json.dumps([params, part().estimates])) == [params, part().estimates]


@pytest.mark.parametrize("kind", ["butterworth", "chebyshev1", "chebyshev2", "elliptic", "fir"])
def test_training_cuts_the_epochs_that_the_decoder_streams(kind):
    design = EpochDesign.of(replace(CLASSIFIERS["matched"], filter=kind), STREAM)
    played = replace(session(), cues=[Spoiled(1000, 1010)])
    samples = [-90, 500, 950, 1500, len(played.data) - 5]
    stream, streamed = EpochStream(design.filter, design.window, STREAM), []
    stream.cue = lambda cue: stream.spoil(cue.sample, cue.stop)
    for sample in samples:
        stream.expect(sample)
    for _ in played.play(stream):
        while epoch := stream.take():
            streamed.append(epoch.data.copy())
    whole, epochs, _ = design.cut(played, samples)
    assert whole.tolist() == [1, 3]
    np.testing.assert_allclose(epochs, streamed, atol=1e-6)
    assert np.abs(epochs).max() < 500  # the electrodes' offsets are gone


@pytest.mark.parametrize("together", [True, False], ids=["in one run", "as in older bundles"])
def test_the_graph_and_the_learner_score_alike_even_in_a_blink(together):
    epochs, scored = labelled_flashes([session()], DESIGN).epochs[:9].copy(), part()
    epochs[5, 15:18] += 500
    epochs[6] = 0
    if not together:
        model = WhitenedLinear(DESIGN)
        model.whitener_, model.weights_ = scored.arrays["whitener"], scored.arrays["weights"]
        graph = export_estimator(model, epochs.reshape(9, -1), "P300", ADAPTABLE)
        scored = replace(scored, params={"window": scored.params["window"]}, graphs={"score": graph})
    scorer = Scorer(scored, len(STREAM.channels), len(epochs))
    for arrays in (scored.arrays, scored.arrays | {"weights": scored.arrays["weights"][::-1]}):
        weights = Weights(arrays["whitener"], arrays["weights"], np.array([0.0, 1.0, 0.0]))
        assert scorer.scores(epochs, arrays) == pytest.approx(weights.scores(epochs))


def test_folds_hold_whole_trials_and_other_people_are_held_out_whole():
    flashes = labelled_flashes([session(), session(seed=1)], DESIGN)
    by_trial, by_person = held_out.folds(flashes, False), held_out.folds(flashes, True)
    assert len(set(zip(flashes.trial, by_trial, strict=True))) == len(flashes.answers)
    assert set(by_trial[flashes.targets]) == set(range(held_out.FOLDS))
    assert by_person.tolist() == [flashes.sessions[trial] for trial in flashes.trial]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"traits": Traits(p300_uv=0)}, "barely differ"),
        ({"traits": Traits(p300_uv=5), "flash_period_s": 0.6, "idle_trials": 0}, "too slow"),
        ({"trials": 1}, "needs 2 cued trials"),
        ({"trials": 2, "rounds": 2}, "Record for longer"),
    ],
)
def test_an_unreliable_decoder_is_refused_with_the_reason(changes, reason):
    refused = trained([session(**changes)])
    assert not refused.enabled
    assert reason in refused.verdict


def test_a_very_short_calibration_with_no_response_is_not_taken_for_one():
    lucky = held_out.Estimates(0.74, 14, 84, 2, 1, 0, 0, 0, 8.0, 11.0)
    assert "could be chance" in lucky.objection()
    assert not replace(lucky, auc=0.9).objection()


def test_real_riders_who_could_not_choose_in_time_are_refused(real_data):
    for path in sorted((real_data / "p300-weak").glob("*-run1.edf")):
        assert not trained([prepared(open_recording(path))]).enabled, path.name


def test_the_verdict_gives_the_stop_time_or_says_that_there_is_none():
    stop_s = clear_part().params["stop_s"]
    assert 1.5 < stop_s < 4 and f"up to {stop_s:.1f} s" in clear_part().verdict
    assert part().params["stop_s"] > 8 and "too slow to stop" in part().verdict


def test_doubled_markers_train_as_single_ones():
    once = recording()
    again = [each._replace(onset_s=each.onset_s + 0.02) for each in once.annotations]
    twice = trained([prepared(replace(once, annotations=(*once.annotations, *again)))])
    assert (twice.params, twice.estimates) == (part().params, part().estimates)


def test_targets_and_non_targets_alone_train_a_decoder_that_selects():
    found = trained([prepared(oddball(traits=CLEAR))])
    assert found.enabled and found.estimates["trials"] == 0 and "single-flash AUC 0.9" in found.verdict
    assert found.params["flash_period_s"] == 0.2
    played = session(seed=1, traits=CLEAR)
    assert all(
        chosen == [targets] for targets, chosen in answers(played, play(found, played).events) if targets
    )
    assert "must reach 0.78" in trained([prepared(oddball(traits=Traits(p300_uv=0)))]).verdict


def test_targets_and_non_targets_alone_give_the_decoder_no_answer():
    assert cues(oddball(traits=CLEAR)) == [] and without_answers(oddball(traits=CLEAR)).annotations == ()


def test_a_flat_recording_is_refused():
    assert not trained([replace(session(), data=0 * session().data)]).enabled


def test_rest_trains_nothing_unless_a_label_free_method_is_named():
    assert trained([session("rest")]) is None
    assert trained([session("rest")], adapt="dnul").enabled
    assert "needs 20 s" in trained([session("rest", rest_s=5)], adapt="dnul").verdict


def test_other_peoples_model_starts_untrusted():
    assert part().arrays["trusted"]
    assert not trained([session()], generic=True).arrays["trusted"]


@pytest.mark.parametrize(
    ("recorded", "given", "remedy"),
    [((4, 3), (), "Add --layout"), ((4, 3), (2, 2), "Correct --layout"), ((7,), (4, 3), "leave it out")],
)
def test_a_wrong_layout_is_named(recorded, given, remedy):
    with pytest.raises(BadInput, match=remedy):
        trained([session(groups=recorded, trials=2, rounds=2)], groups=given)


def test_a_method_that_cannot_adapt_says_so():
    assert part(method="toeplitz").adapt == "none"
    with pytest.raises(BadInput, match="cannot adapt"):
        load_recipe(settings={"p300.method": "toeplitz", "p300.adapt": "retrain"})


def test_block_toeplitz_sums_the_blocks_at_each_lag():
    root = np.random.default_rng(0).normal(size=(6, 6))
    covariance = root @ root.T
    found = block_toeplitz(covariance, rows=3, channels=2)
    np.testing.assert_allclose(found[2:4, 4:6], (covariance[0:2, 2:4] + covariance[2:4, 4:6]) / 3)
    np.testing.assert_allclose(found[:4, :4], found[2:, 2:])
    assert np.allclose(found, found.T) and np.linalg.eigvalsh(found).min() > 0


def test_real_eeg_through_the_commands(real_data, cli, tmp_path):
    first, second = (real_data / "p300-menu" / f"C_ses2-run{run}.edf" for run in (1, 2))
    assert cli("train", first, "-o", tmp_path / "c.bundle")[0] == 0
    _, lines, _ = cli("replay", second, "--bundle", tmp_path / "c.bundle", "--events", "-")
    selected = [tuple(e["options"]) for e in map(json.loads, lines.splitlines()) if e["type"] == "p300"]
    assert selected == [trial.targets for trial in labels(open_recording(second)).trials if trial.targets]


def test_a_few_huge_unflagged_epochs_do_not_swamp_a_method_that_does_not_whiten():
    """The front end flags no artefact for one electrode's pop."""
    calm = session(traits=CLEAR)
    data = calm.data.copy()
    for start in range(1000, len(data) - 100, len(data) // 12):
        data[start : start + 100] += np.random.default_rng(start).normal(0, 2000, (100, data.shape[1]))
    design = EpochDesign.of(CLASSIFIERS["toeplitz"], STREAM)
    flashes = labelled_flashes([replace(calm, data=data)], design)
    assert flashes.clean.mean() > 0.6 and np.abs(flashes.epochs[flashes.clean]).max() < 300
