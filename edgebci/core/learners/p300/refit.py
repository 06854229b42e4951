"""Fits new weights to the calibration and to the rider's confident selections.

The bundle carries its calibration as sufficient statistics, the anchor, and not as EEG. The anchor stays in
every fit, so a run of poor selections cannot carry the model far.
"""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from edgebci.core.decoders.p300.whitening import TINY, features, lagged_covariance, response_basis
from edgebci.core.learners.p300.linear import DISCRIMINANTS, Moments
from edgebci.core.learners.p300.matched import Matcher, Response, epoch_weights, measure_response, unit
from edgebci.core.learners.p300.trials import Trial, joined
from edgebci.formats.arrays import Array, Arrays

# The anchor counts for at most this many targets, or selections could never move it.
_OWN_TARGETS, _OTHERS_TARGETS = 60.0, 30.0
_BACKGROUND_EPOCHS = 150.0  # and for this many epochs of background EEG
_ROUNDS_OF_TEACHING = 4
_CONFIDENT_SHARE = 0.7  # of the highest z-score that a group of its size allows


def anchor(
    method: str, epochs: Array, targets: Array, whitener: Array, times_s: Array, generic: bool
) -> Arrays:
    """What the refit called `method` needs of the calibration."""
    share = min(1.0, (_OTHERS_TARGETS if generic else _OWN_TARGETS) / targets.sum())
    if method != "matched":
        moments = Moments.of(features(epochs, whitener) @ response_basis(times_s, whitener), targets)
        return moments.scaled(share)._asdict()
    response = measure_response(epochs, targets, epoch_weights(epochs, whitener))
    return {
        "covariance": lagged_covariance(epochs, int(np.sum(times_s < 0))),
        "response": response.difference,
        "response_size": np.array(response.size * share),
    }


class Refit(Protocol):
    """Built for one pool of trials, whose labels it does not use until `fit`."""

    whitener: Array

    def fit(self, among: Sequence[int]) -> Array:
        """Weights from the anchor and these trials of the pool."""


def today_matcher(arrays: Arrays, epochs: Array, times_s: Array) -> Matcher:
    """For the noise of these epochs and of the anchor."""
    seen, kept = lagged_covariance(epochs, int(np.sum(times_s < 0))), arrays["covariance"]
    count = len(epochs) + _BACKGROUND_EPOCHS
    return Matcher((seen * len(epochs) + kept * _BACKGROUND_EPOCHS) / count, count, times_s)


class MatchedRefit:
    """Periodic retraining (Mendoza Montoya 2017, 6.2), of both the noise model and the response."""

    def __init__(self, arrays: Arrays, trials: Sequence[Trial], times_s: Array) -> None:
        epochs = joined(trials, "epochs")
        self._matcher = today_matcher(arrays, epochs, times_s)
        self.whitener = self._matcher.whitener
        self._anchor = Response(arrays.get("response", np.zeros(())), float(arrays.get("response_size", 0.0)))
        # Each trial is measured against its own non-targets, so a shift between trials teaches nothing.
        weights = np.split(epoch_weights(epochs, self.whitener), np.cumsum([len(t.epochs) for t in trials]))
        self._responses = [
            measure_response(trial.epochs, trial.targets, each)
            for trial, each in zip(trials, weights[:-1], strict=True)
        ]

    def fit(self, among: Sequence[int]) -> Array:
        response = self._anchor
        for index in among:
            response = response.plus(self._responses[index])
        return self._matcher.weights(response)


def z_score(means: Array) -> float:
    """The confidence of picking the highest of a group's mean scores (Panicker et al. 2010, equation 14)."""
    return float((means.max() - means.mean()) / (means.std() + TINY))


def confident_targets(trial: Trial, scores: Array) -> Array | None:
    """Which flashes were targets by these scores, if each group has a clear winner."""
    means = trial.means(scores)
    if means is None:
        return None
    groups = trial.group_ids()
    if any(z_score(means[ids - 1]) < _CONFIDENT_SHARE * math.sqrt(len(ids) - 1) for ids in groups):
        return None
    return np.isin(trial.stimuli, [ids[means[ids - 1].argmax()] for ids in groups])


class TaughtRefit:
    """Co-training or self-training of FLDA and BLDA (Panicker et al. 2010).

    The pool is taken in order, in a few batches. Each discriminant labels a batch, and its confident labels
    teach the other (co-training) or itself (self-training).
    """

    def __init__(self, method: str, arrays: Arrays, trials: Sequence[Trial], times_s: Array) -> None:
        kind, self._output = method.split("-")
        self._teachers = {"flda": "blda", "blda": "flda"} if kind == "co" else {self._output: self._output}
        self.whitener = arrays["whitener"]
        self._basis = response_basis(times_s, self.whitener)
        self._anchor = Moments(*(arrays[name] for name in Moments._fields))
        self._trials = trials
        self._features = [features(trial.epochs, self.whitener) @ self._basis for trial in trials]

    def fit(self, among: Sequence[int]) -> Array:
        known = dict.fromkeys(self._teachers, self._anchor)
        for batch in np.array_split(among, min(_ROUNDS_OF_TEACHING, len(among))):
            weights = {name: DISCRIMINANTS[name](moments) for name, moments in known.items()}
            for index in batch:
                for pupil, teacher in self._teachers.items():
                    targets = confident_targets(self._trials[index], self._features[index] @ weights[teacher])
                    if targets is not None:
                        known[pupil] = known[pupil].plus(Moments.of(self._features[index], targets))
        return unit(self._basis @ DISCRIMINANTS[self._output](known[self._output]))


def create_refit(method: str, arrays: Arrays, trials: Sequence[Trial], times_s: Array) -> Refit:
    if method == "matched":
        return MatchedRefit(arrays, trials, times_s)
    return TaughtRefit(method, arrays, trials, times_s)
