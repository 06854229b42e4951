from dataclasses import replace

import numpy as np
import pytest

from edgebci.core.decoders.p300.bayes import BayesRule
from edgebci.core.decoders.p300.delay import DELAYS_S, ScreenDelay
from edgebci.core.learners.p300 import create, learner
from edgebci.core.learners.p300.model import Weights, separation
from edgebci.core.learners.p300.trials import MAX_POOL_BYTES, Pool, Trial
from edgebci.formats.arrays import pack, unpack
from tests.p300_support import STREAM, label_free, lessons, part, session, trained

CUED = {"seed": 4, "trials": 14, "idle_trials": 0, "rounds": 10}
IDLE = {"seed": 5, "trials": 0, "idle_trials": 12}
NOTHING = np.zeros(0, np.int32)


def weights_of(arrays):
    return Weights(*(arrays[name] for name in Weights._fields))


def quality(arrays):
    """The separation on a day that nothing was fitted to."""
    test = list(lessons(seed=1))
    scores = np.concatenate([weights_of(arrays).scores(lesson["epochs"]) for lesson in test])
    return separation(scores, np.concatenate([np.isin(each["stimuli"], each["chosen"]) for each in test]))


def selected(arrays, lesson):
    """The lesson with what these weights would select in place of its answer."""
    rule = BayesRule(0.95, arrays["calibration"][2], ScreenDelay())
    rule.start((7,))
    for index, score in enumerate(weights_of(arrays).scores(lesson["epochs"])):
        if selection := rule.observe(lesson["stimuli"][index], np.full(len(DELAYS_S), score), 0.2 * index):
            return lesson | {"chosen": np.array(selection.options, np.int32)}
    return lesson | {"chosen": NOTHING}


def ride(start, material, pupil=None):
    """The weights in use after each trial."""
    pupil, history = pupil or create(start, STREAM), [start.arrays]
    for lesson in material:
        history.append(pupil.learn(selected(history[-1], lesson)) or history[-1])
    return history


def short(**options):
    return trained([session(trials=3, idle_trials=0, rounds=8)], **options)


@pytest.mark.parametrize(
    ("method", "adapt"),
    [
        ("matched", "retrain"),
        ("white-blda", "co-blda"),
        ("white-blda", "self-blda"),
        ("white-blda", "co-flda"),
    ],
)
def test_selections_improve_a_short_calibration(method, adapt):
    start = short(method=method, adapt=adapt)
    history = ride(start, lessons(**CUED))
    assert quality(history[-1]) > quality(start.arrays) + 0.1
    assert history[-1].keys() <= start.arrays.keys()


@pytest.mark.parametrize("adapt", ["auto-phase", "rdnul", "dnul"])
def test_a_label_free_start_earns_trust_only_with_a_good_model(adapt):
    history = ride(label_free(adapt), lessons(same_item=True, **CUED))
    first = next(index for index, arrays in enumerate(history) if arrays["trusted"])
    assert first > learner.TRUST_SELECTIONS
    assert min(quality(history[first]), quality(history[-1])) > 0.6 * quality(part().arrays)
    assert history[-1]["calibration"][2] == pytest.approx(quality(history[-1]), rel=0.4)  # for the stop time


@pytest.mark.parametrize("adapt", ["rdnul-batch", "dnul-batch"])
def test_batch_dnul_waits_for_a_whole_batch(adapt):
    history = ride(label_free(adapt), list(lessons(**CUED))[:10])
    assert not history[9]["weights"].any()
    assert quality(history[10]) > 0.6 * quality(part().arrays)


@pytest.mark.parametrize("adapt", ["auto-phase", "auto-erp", "auto-power", "rdnul"])
def test_an_idle_rider_never_earns_trust(adapt):
    assert not any(arrays["trusted"] for arrays in ride(label_free(adapt), lessons(**IDLE)))


def test_other_peoples_model_learns_the_riders_noise_before_any_selection():
    start = trained([session(person=1), session(person=2)], generic=True)
    found = create(start, STREAM).learn(next(lessons(**IDLE)))
    assert not found["trusted"] and not np.allclose(found["whitener"], start.arrays["whitener"])
    assert quality(found) > quality(start.arrays) - 0.1


def test_other_peoples_model_earns_trust_and_improves():
    start = trained([session(person=1), session(person=2)], generic=True)
    history = ride(start, lessons(**CUED))
    assert not history[learner.TRUST_SELECTIONS - 1]["trusted"]
    assert history[-1]["trusted"]
    assert quality(history[-1]) > quality(start.arrays)


def test_a_rider_who_cannot_select_recovers_and_must_prove_the_new_model():
    sound = part(adapt="auto-phase")
    flipped = {name: -sound.arrays[name] for name in ("weights", "response")}
    history = ride(replace(sound, arrays=sound.arrays | flipped), lessons(same_item=True, **CUED))
    trust = [bool(arrays["trusted"]) for arrays in history]
    assert trust[0] and not all(trust) and trust[-1]
    assert quality(history[-1]) > 0.8 * quality(sound.arrays)


@pytest.mark.parametrize("adapt", ["retrain", "co-blda", "self-flda", "rdnul"])
def test_idle_and_mislabelled_trials_teach_nothing(adapt):
    pupil = create(part(adapt=adapt), STREAM)
    idle = [lesson | {"chosen": np.array([3], np.int32)} for lesson in lessons(**IDLE)]
    wrong = [lesson | {"chosen": lesson["chosen"] % 7 + 1} for lesson in lessons(**CUED)]
    assert not any(pupil.learn(lesson) for lesson in idle + wrong)


def test_a_candidate_that_validates_worse_is_dropped(monkeypatch):
    assert any(create_and_teach(part()))
    noise = np.random.default_rng(0).normal(size=part().arrays["weights"].shape)
    monkeypatch.setattr("edgebci.core.learners.p300.refit.MatchedRefit.fit", lambda self, among: noise)
    assert not any(create_and_teach(part()))


def create_and_teach(start):
    pupil = create(start, STREAM)
    return [pupil.learn(lesson) for lesson in list(lessons(**CUED))[:6]]


def test_weights_that_have_gone_bad_give_way_to_the_bundles(monkeypatch):
    pupil = create(part(), STREAM)
    good = part().arrays["weights"]
    noise = np.random.default_rng(0).normal(size=good.shape) / len(good) ** 0.5
    pupil.restore(pupil.state() | {"weights": 0.7 * (good + noise)})
    monkeypatch.setattr("edgebci.core.learners.p300.refit.MatchedRefit.fit", lambda self, among: noise)
    updates = [update for lesson in lessons(**CUED) if (update := pupil.learn(lesson))]
    np.testing.assert_array_equal(updates[0]["weights"], good)


@pytest.mark.parametrize("adapt", ["retrain", "auto-phase", "rdnul"])
def test_a_reboot_changes_nothing_that_follows(adapt):
    start, material = (
        part() if adapt == "retrain" else label_free(adapt),
        list(lessons(same_item=True, **CUED)),
    )
    steady, rebooted = create(start, STREAM), create(start, STREAM)
    for lesson in material[:2]:
        steady.learn(lesson)
    rebooted.restore(unpack(pack(steady.state())))
    before, after = ([pupil.learn(lesson) for lesson in material[2:6]] for pupil in (steady, rebooted))
    assert any(before)
    assert [each and pack(each) for each in before] == [each and pack(each) for each in after]


@pytest.mark.parametrize(
    "damage",
    [
        {"version": np.array(2)},
        {"weights": np.zeros(3)},
        {"calibration": np.full(3, np.nan)},
        {"selections/0/epochs": np.zeros((2, 2, 2))},
    ],
    ids=lambda damage: next(iter(damage)),
)
def test_a_state_that_does_not_fit_is_refused(damage):
    pupil = create(part(), STREAM)
    with pytest.raises(ValueError, match="P300"):
        pupil.restore(pupil.state() | damage)


def trial(scores, epoch_values=1):
    stimuli = np.arange(len(scores)) % 4 + 1
    return Trial(
        np.zeros((len(scores), epoch_values, 1)), stimuli, np.array([4]), np.array([2]), np.array(scores)
    )


def test_flashes_from_before_the_rider_attended_are_left_out():
    idle, attended = [0.0, 0, 0, 0], [0.0, 3, 0, 0]
    assert trial(idle * 6 + attended * 3).attended_part().targets.sum() == 3
    assert trial(idle + attended * 3).attended_part().targets.sum() == 4


def test_pools_are_bounded_in_trials_and_in_bytes():
    pool = Pool("pool", limit=5)
    for _ in range(9):
        pool.add(trial([0.0] * 8))
    assert len(pool.trials) == 5
    for _ in range(5):
        pool.add(trial([0.0] * 8, epoch_values=MAX_POOL_BYTES // 128))
    assert len(pool.trials) == 2
