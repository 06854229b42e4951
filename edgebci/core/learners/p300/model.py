"""The weights that adapt, and how their scores are judged."""

from typing import NamedTuple

import numpy as np

from edgebci.core.decoders.p300.whitening import TINY, features
from edgebci.formats.arrays import Array

# Features have unit power and weights unit length, so this is near the truth before any score is seen.
NEUTRAL_CALIBRATION = (0.0, 1.0, 0.0)


class Weights(NamedTuple):
    """By the names that the decoder's `apply` takes."""

    whitener: Array
    weights: Array
    calibration: Array  # see `calibrate`

    def scores(self, epochs: Array) -> Array:
        """What the decoder's stopping rule would be given."""
        return standardised(features(epochs, self.whitener) @ self.weights, self.calibration)


def standardised(scores: Array, calibration: Array) -> Array:
    return (scores - calibration[0]) / calibration[1]


def calibrate(scores: Array, targets: Array) -> Array:
    """From held-out scores: the level and deviation of unattended flashes, and the targets' height over it.

    The level is the mean of all flashes. A band-passed response averages to nothing, so in an attended trial
    the non-targets score as far below an idle rider's flashes as makes up for the targets.
    """
    level, deviation = scores.mean(), scores[~targets].std() + TINY
    return np.array([level, deviation, (scores[targets].mean() - level) / deviation])


def separation(scores: Array, targets: Array) -> float:
    """How far targets score above non-targets, in deviations of the non-targets."""
    return float((scores[targets].mean() - scores[~targets].mean()) / (scores[~targets].std() + TINY))
