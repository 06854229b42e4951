"""The learners that keep recent windows: ALDA bias, retrain and EM (Yong et al., III.B), and plain EM."""

import numpy as np

from edgebci.core.learners.switch import lda
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part

POOL_WINDOWS = 2400  # of each kind: five minutes. The oldest go first.


class PooledLearner:
    """ALDA learns each time that `every` more windows are labelled idle, and plain EM each `every` windows.

    ALDA then puts the threshold where `false_share` of all no-control windows, the calibration's included, lie
    above it. That is the point that eq. 6 and 7 step towards. Plain EM has no such labels, so its threshold
    keeps its place between the class means.
    """

    def __init__(self, part: Part) -> None:
        self._method, self._calibration = part.adapt, lda.Calibration(part)
        self._every, self._false_share = part.params["update_every"], part.params["false_share"]
        self._idle = self._unknown = self._calibration.rest[:0]
        self._fresh = 0

    def learn(self, lesson: Arrays) -> Arrays | None:
        features, idle = self._calibration.usable(lesson)
        if self._method == "em":
            idle = np.zeros_like(idle)
        self._idle = np.concatenate([self._idle, features[idle]])[-POOL_WINDOWS:]
        if self._method in ("em", "alda-em"):
            self._unknown = np.concatenate([self._unknown, features[~idle]])[-POOL_WINDOWS:]
        self._fresh += len(features) if self._method == "em" else int(idle.sum())
        if self._fresh < self._every:
            return None
        self._fresh = 0
        return self._plain_em() if self._method == "em" else self._alda()

    def state(self) -> Arrays:
        return {"idle": self._idle, "unknown": self._unknown, "fresh": np.array(self._fresh)}

    def restore(self, state: Arrays) -> None:
        for pool in (state["idle"], state["unknown"]):
            if pool.shape[1:] != self._idle.shape[1:] or not np.isfinite(pool).all():
                raise ValueError("its windows have other features")
        self._idle, self._unknown = state["idle"][-POOL_WINDOWS:], state["unknown"][-POOL_WINDOWS:]
        self._fresh = int(state["fresh"])

    def _alda(self) -> Arrays:
        calibration = self._calibration
        rest = np.concatenate([calibration.rest, self._idle])
        weights = self._rotated(rest)
        if not lda.no_worse(weights, calibration.weights, rest, calibration.moving):
            weights = calibration.weights
        return lda.as_weights(weights, float(np.quantile(rest @ weights, 1 - self._false_share)), rest)

    def _rotated(self, rest: Array) -> Array:
        if self._method == "alda-retrain":
            return lda.fit(*self._calibration.with_rest(rest))
        if self._method == "alda-em":
            return lda.fit_em(*self._calibration.with_rest(rest), self._unknown)[0]
        return self._calibration.weights

    def _plain_em(self) -> Arrays | None:
        calibration = self._calibration
        weights, means = lda.fit_em(*calibration.with_rest(calibration.rest), self._unknown)
        if not lda.no_worse(weights, calibration.weights, calibration.rest, calibration.moving):
            return None
        low, high = (
            windows.mean(axis=0) @ calibration.weights for windows in (calibration.rest, calibration.moving)
        )
        place = (calibration.threshold - low) / (high - low)
        return lda.as_weights(weights, weights @ (means[0] + place * (means[1] - means[0])), calibration.rest)
