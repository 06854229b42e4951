"""Disjunctive normal unsupervised LDA, plain and regularised (Elwardy 2016, 3.3-3.4).

In each group of a trial exactly one stimulus is attended. The weights climb a smooth count of the groups in
which they find exactly one.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from edgebci.core.decoders.p300.whitening import TINY, features, response_basis
from edgebci.core.learners.p300.matched import unit
from edgebci.core.learners.p300.model import Weights
from edgebci.core.learners.p300.trials import Trial, joined
from edgebci.formats.arrays import Array

BATCH_TRIALS = 10
SENSITIVITY = 0.1  # the thesis's beta
PENALTY = 0.005  # lambda, for each group
_STARTS = 10  # each is tried with both signs
_STEPS, _STEP_SIZE = 150, 20.0
_HELD_OUT_TRIALS = 2
_LEAST_CLARITY = 4.3  # two idle trials give about 3, and comparing weights on those is tossing a coin
_BIAS_INPUT = 1 / SENSITIVITY  # so that the bias moves as readily as the other weights


def energy_and_gradient(weights: Array, groups: Array, shown: Array, penalty: float) -> tuple[Array, Array]:
    """The thesis's equation 3.21 and its gradient, a group, for each column of features x starts.

    `groups` is groups x stimuli x features. `shown` is False where a group is padded to the largest size.
    """
    flat = groups.reshape(-1, groups.shape[2])
    outputs = expit(SENSITIVITY * np.clip(flat @ weights, -200, 200)).reshape(*shown.shape, -1)
    outputs *= shown[:, :, None]
    only_this = outputs / (1 - outputs) * np.prod(1 - outputs, axis=1, keepdims=True)
    none = np.prod(1 - only_this, axis=1, keepdims=True)
    pull = none * only_this / (1 - only_this)
    slopes = SENSITIVITY * (pull - outputs * pull.sum(axis=1, keepdims=True))
    energy = np.mean(1 - none[:, 0], axis=0) - penalty / 2 * np.sum(weights**2, axis=0)
    return energy, flat.T @ slopes.reshape(len(flat), -1) / len(groups) - penalty * weights


def climb(starts: Array, groups: Array, shown: Array, penalty: float) -> Array:
    """Gradient ascent from each column of `starts`. Gives the weights of the highest energy."""
    weights = starts.copy()
    for _ in range(_STEPS):
        weights += _STEP_SIZE * energy_and_gradient(weights, groups, shown, penalty)[1]
    return weights[:, energy_and_gradient(weights, groups, shown, penalty)[0].argmax()]


def averaged_groups(trials: Sequence[Trial], projected: Sequence[Array]) -> tuple[Array, Array]:
    """Each stimulus's mean features about its group's, in units of their noise, with a last one for the bias."""
    found = []
    for trial, each in zip(trials, projected, strict=True):
        means = trial.means(each)
        if means is not None:
            rounds = len(each) / len(means)
            found += [
                (means[ids - 1] - means[ids - 1].mean(axis=0)) * rounds**0.5 for ids in trial.group_ids()
            ]
    groups = np.full((len(found), max(map(len, found), default=0), projected[0].shape[1] + 1), _BIAS_INPUT)
    shown = np.zeros(groups.shape[:2], dtype=bool)
    for index, group in enumerate(found):
        groups[index, : len(group), :-1], shown[index, : len(group)] = group, True
    return groups, shown


def _clarity(trials: Sequence[Trial], scores: Sequence[Array]) -> float:
    """How far one stimulus stands out in these trials: a measure of weights that needs no labels."""
    return sum(
        trial.prominence(each / (each.std() + TINY)).max() for trial, each in zip(trials, scores, strict=True)
    )


def improve(current: Weights, trials: Sequence[Trial], times_s: Array, regularised: bool) -> Weights:
    """New weights, or `current` if they do worse on the newest trials, which are held out at first."""
    if len(trials) <= _HELD_OUT_TRIALS:
        return current
    basis, penalty = response_basis(times_s, current.whitener), PENALTY if regularised else 0.0
    projected = [features(trial.epochs, current.whitener) @ basis for trial in trials]
    earlier, newest = slice(-_HELD_OUT_TRIALS), slice(-_HELD_OUT_TRIALS, None)
    groups, shown = averaged_groups(trials[earlier], projected[earlier])
    if not len(groups):
        return current
    random = np.random.default_rng(len(trials)).standard_normal((basis.shape[1], _STARTS))
    starts = np.column_stack([random, -random, basis.T @ current.weights * np.sqrt(len(random))])
    found = climb(np.vstack([starts, -np.ones(starts.shape[1])]), groups, shown, penalty)

    def clarity(weights: Array) -> float:
        return _clarity(trials[newest], [each @ weights[:-1] for each in projected[newest]])

    in_use = _clarity(trials[newest], [trial.scores for trial in trials[newest]])
    if clarity(found) < max(in_use, _LEAST_CLARITY):
        return current
    on_all = climb(found[:, None], *averaged_groups(trials, projected), penalty)
    weights = unit(basis @ max(found, on_all, key=clarity)[:-1])
    # Noise is white in these features, so a unit vector's scores have a deviation near 1.
    level = np.mean(features(joined(trials, "epochs"), current.whitener) @ weights)
    return Weights(current.whitener, weights, np.array([level, 1.0, 0.0]))
