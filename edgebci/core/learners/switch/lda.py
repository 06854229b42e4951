"""Two-class linear discriminants. Rows are windows, and class 1 is movement."""

import numpy as np

from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part

SHRINKAGE = 0.3
_EM_STEPS = 10
_AUC_TOLERANCE = 0.02  # an AUC from a few minutes of EEG is no more exact than this


def direction(covariance: Array, difference: Array, shrinkage: float = SHRINKAGE) -> Array:
    """Eq. 1, with the covariance shrunk towards a sphere: neighbouring windows are far from independent."""
    sphere = np.eye(len(covariance)) * max(np.trace(covariance) / len(covariance), 1e-12)
    return np.linalg.solve((1 - shrinkage) * covariance + shrinkage * sphere, difference)


def moments(features: Array, moving: Array) -> tuple[Array, Array]:
    """The 2 x features class means and the pooled covariance. `moving` is a label or a probability (eq. 3)."""
    shares = np.stack([1 - moving.astype(float), moving])
    totals = shares.sum(axis=1)
    means = shares @ features / totals[:, None]
    scatter = features.T @ features - (means.T * totals) @ means
    return means, scatter / (len(features) - 1)


def fit(features: Array, moving: Array, shrinkage: float = SHRINKAGE) -> Array:
    means, covariance = moments(features, moving)
    return direction(covariance, means[1] - means[0], shrinkage)


def fit_em(labelled: Array, moving: Array, unlabelled: Array) -> tuple[Array, Array]:
    """Eq. 2 and 3: the direction, and the class means, once the unlabelled windows have been shared out."""
    features, shares = labelled, moving.astype(float)
    everything = np.concatenate([labelled, unlabelled])
    for _ in range(_EM_STEPS + 1):
        means, covariance = moments(features, shares)
        weights, prior = direction(covariance, means[1] - means[0]), shares.mean()
        log_odds = (unlabelled - means.mean(axis=0)) @ weights + np.log(prior / (1 - prior))
        features, shares = everything, np.concatenate([moving, (1 + np.tanh(log_odds / 2)) / 2])
    return weights, means


def auc(rest: Array, moving: Array) -> float:
    """The chance that a score of movement is above one of rest."""
    return float(np.searchsorted(np.sort(rest), moving).mean() / len(rest))


def no_worse(candidate: Array, original: Array, rest: Array, moving: Array) -> bool:
    """Whether new weights still tell these windows apart as well as the bundle's do."""
    return (
        auc(rest @ candidate, moving @ candidate) >= auc(rest @ original, moving @ original) - _AUC_TOLERANCE
    )


def as_weights(weights: Array, threshold: float, rest: Array) -> Arrays:
    """For the decoder, whose scores are in deviations of `rest` and pass 0 at the threshold."""
    deviation = max(float((rest @ weights).std()), 1e-12)
    return {"coef": weights[:, None] / deviation, "intercept": np.array([-threshold / deviation])}


class Calibration:
    """What a bundle tells a learner: its weights, and held-out windows of both classes."""

    def __init__(self, part: Part) -> None:
        self.rest, self.moving = part.arrays["rest"], part.arrays["moving"]
        self.weights = part.arrays["coef"][:, 0]
        self.threshold = -part.arrays["intercept"].item()

    def with_rest(self, rest: Array) -> tuple[Array, Array]:
        """Features and labels: these windows of rest, and the calibration's of movement."""
        return np.concatenate([rest, self.moving]), np.repeat([False, True], [len(rest), len(self.moving)])

    def usable(self, lesson: Arrays) -> tuple[Array, Array]:
        finite = np.isfinite(lesson["features"]).all(axis=1)
        return lesson["features"][finite], lesson["idle"][finite]
