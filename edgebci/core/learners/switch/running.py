"""PMean and PMean-GCov (Vidaurre et al. 2011, as eq. 8 to 11 of Yong et al.): running moments, with no labels."""

import numpy as np

from edgebci.core.learners.switch import lda
from edgebci.formats.arrays import Arrays
from edgebci.formats.bundle.contents import Part


class RunningLearner:
    """The threshold follows the mean of all windows; with GCov the direction follows their covariance.

    Eq. 9 puts the threshold on the mean itself, which suits two equally likely classes, but would hold a
    self-paced switch down half the time. Here it keeps the distance from the mean that calibration gave it.
    Eq. 10 is the inverse of the covariance that is kept here, which does not lose symmetry over a long day.
    """

    def __init__(self, part: Part) -> None:
        self._calibration = calibration = lda.Calibration(part)
        self._rotates, self._rate = part.adapt == "pmean-gcov", part.params["update_rate"]
        windows = np.concatenate([calibration.rest, calibration.moving])
        self._mean = windows.mean(axis=0)
        self._covariance = np.atleast_2d(np.cov(windows.T))
        self._difference = calibration.moving.mean(axis=0) - calibration.rest.mean(axis=0)
        # In units of the distance between the classes, which any direction has.
        above_mean = calibration.threshold - self._mean @ calibration.weights
        self._margin = above_mean / (self._difference @ calibration.weights)

    def learn(self, lesson: Arrays) -> Arrays | None:
        calibration = self._calibration
        features, _ = calibration.usable(lesson)
        if not len(features):
            return None
        for window in features:
            centred = window - self._mean
            self._mean = self._mean + self._rate * centred
            self._covariance = self._covariance + self._rate * (np.outer(centred, centred) - self._covariance)
        weights = calibration.weights
        if self._rotates:
            rotated = lda.direction(self._covariance, self._difference)
            if lda.no_worse(rotated, weights, calibration.rest, calibration.moving):
                weights = rotated
        return lda.as_weights(
            weights, weights @ (self._mean + self._margin * self._difference), calibration.rest
        )

    def state(self) -> Arrays:
        return {"mean": self._mean, "covariance": self._covariance}

    def restore(self, state: Arrays) -> None:
        for name, own in self.state().items():
            if state[name].shape != own.shape or not np.isfinite(state[name]).all():
                raise ValueError("its moments are of other features")
        self._mean, self._covariance = state["mean"], state["covariance"]
