import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score

from edgebci.core.learners.switch import create, lda
from edgebci.core.learners.switch.pooled import POOL_WINDOWS
from edgebci.formats.arrays import pack, unpack
from edgebci.lab.training.switch import METHODS
from tests.core.learners import toy

ADAPTING = [name for name in METHODS["switch-adapt"] if name != "none"]
ALDA = [name for name in ADAPTING if name.startswith("alda")]


def share_above(weights, mean):
    windows = np.random.default_rng(9).normal(mean, size=(20_000, 3))
    return (windows @ weights["coef"] + weights["intercept"] > 0).mean()


def learned(adapt, *lessons):
    learner = create(toy.part(adapt), None)
    return [learner.learn(lesson.arrays) for lesson in lessons][-1]


def test_the_discriminant_and_the_auc_equal_scikit_learns():
    random = np.random.default_rng(0)
    moving = np.arange(300) < 100
    features = random.normal(size=(300, 4)) @ random.normal(size=(4, 4)) + moving[:, None]
    expected = (
        LinearDiscriminantAnalysis(solver="lsqr", shrinkage=lda.SHRINKAGE).fit(features, moving).coef_[0]
    )
    weights = lda.fit(features, moving)
    np.testing.assert_allclose(weights * 300 / 299, expected)
    scores = features @ weights
    assert lda.auc(scores[~moving], scores[moving]) == pytest.approx(roc_auc_score(moving, scores))


def test_em_finds_the_class_means_from_a_few_labels():
    random = np.random.default_rng(0)
    labelled = np.concatenate([random.normal(0.7, size=(5, 1)), random.normal(3, size=(5, 1))])
    unlabelled = np.concatenate([random.normal(0, size=(3000, 1)), random.normal(4, size=(1000, 1))])
    _, means = lda.fit_em(labelled, np.arange(10) >= 5, unlabelled)
    np.testing.assert_allclose(means[:, 0], [0, 4], atol=0.1)


@pytest.mark.parametrize("adapt", ALDA)
def test_alda_brings_false_presses_back_to_the_budget_after_a_drift(adapt):
    drifted = (1.0, 0, 0)
    assert share_above(toy.part().arrays, drifted) > 6 * toy.FALSE_SHARE
    weights = learned(adapt, toy.lesson(2400, drifted))
    assert share_above(weights, drifted) == pytest.approx(toy.FALSE_SHARE, abs=0.01)
    assert share_above(weights, (4, 0, 0)) > 0.75


@pytest.mark.parametrize("adapt", ALDA)
def test_alda_learns_nothing_without_gaze_labels(adapt):
    assert learned(adapt, toy.lesson(500, idle=False)) is None


@pytest.mark.parametrize("adapt", ALDA)
def test_movements_mislabelled_as_rest_make_the_switch_no_easier_to_press(adapt):
    weights = learned(adapt, toy.lesson(100, (3, 0, 0)))
    assert share_above(weights, (0, 0, 0)) < toy.FALSE_SHARE


def test_retraining_turns_to_a_new_direction_and_the_bias_rule_does_not():
    lesson = toy.lesson(2400, (1, -2, 0))
    assert learned("alda-retrain", lesson)["coef"][1] > 0.3
    assert learned("alda-bias", lesson)["coef"][1] == 0


@pytest.mark.parametrize("adapt", ["pmean", "pmean-gcov"])
def test_pmean_follows_a_shift_of_both_classes(adapt):
    lesson = toy.lesson(2000, (2, 0, 0), idle=False)
    lesson.arrays["features"][::2, 0] += 3
    weights = learned(adapt, lesson)
    assert share_above(weights, (2, 0, 0)) < 3 * toy.FALSE_SHARE
    assert share_above(weights, (5, 0, 0)) > 0.7


def test_the_running_covariance_is_the_inverse_of_the_papers_recursion():
    learner, rate = create(toy.part("pmean-gcov"), None), 0.01
    mean, inverse = learner.state()["mean"], np.linalg.inv(learner.state()["covariance"])
    lesson = toy.lesson(50).arrays
    for window in lesson["features"]:
        x = window - mean
        v = inverse @ x
        inverse = (inverse - np.outer(v, v) / ((1 - rate) / rate + x @ v)) / (1 - rate)
        mean = (1 - rate) * mean + rate * window
    learner.learn(lesson)
    np.testing.assert_allclose(np.linalg.inv(learner.state()["covariance"]), inverse)


def test_a_worse_model_is_dropped():
    """Two tight clusters in a useless feature pull EM away from the classes."""
    lesson = toy.lesson(2400, (1.5, 0, 0), idle=False)
    lesson.arrays["features"][:, 1] += np.tile([-6, 6], 1200)
    lesson.arrays["features"][::2, 0] -= 1
    assert learned("em", lesson) is None
    assert learned("em", toy.lesson(100, (0, 0, 0), idle=False)) is not None


@pytest.mark.parametrize("adapt", ADAPTING)
def test_state_is_bounded_survives_packing_and_is_checked(adapt):
    learner, restored = create(toy.part(adapt), None), create(toy.part(adapt), None)
    for idle in (True, False):
        learner.learn(toy.lesson(2 * POOL_WINDOWS, (0, 0, 0), idle).arrays)
    assert sum(array.size for array in learner.state().values()) <= 2 * POOL_WINDOWS * 3 + 1
    restored.restore(unpack(pack(learner.state())))
    lesson = toy.lesson(seed=5).arrays
    lesson["features"][0, 0] = np.nan
    lesson = {name: np.concatenate([array, array]) for name, array in lesson.items()}
    assert pack(restored.learn(lesson)) == pack(learner.learn(lesson))
    with pytest.raises(ValueError, match="other features"):
        restored.restore({name: np.zeros((2, 2)) for name in learner.state()})
