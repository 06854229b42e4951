"""Fisher's and Bayesian linear discriminants, from sufficient statistics (Panicker et al. 2010, section II)."""

from typing import NamedTuple

import numpy as np

from edgebci.formats.arrays import Array

_EVIDENCE_STEPS, _EVIDENCE_TOLERANCE = 300, 1e-6
_HYPERPRIOR = 1e-6  # keeps both precisions finite when the fit is perfect or empty


class Moments(NamedTuple):
    """All that either discriminant needs. Its size does not grow with the data."""

    counts: Array  # non-targets, targets
    sums: Array  # 2 x features
    products: Array  # features x features, over both classes

    @classmethod
    def of(cls, features: Array, targets: Array) -> "Moments":
        classes = np.stack([~targets, targets]).astype(float)
        return cls(classes.sum(axis=1), classes @ features, features.T @ features)

    def plus(self, other: "Moments") -> "Moments":
        return Moments(self.counts + other.counts, self.sums + other.sums, self.products + other.products)

    def scaled(self, factor: float) -> "Moments":
        return Moments(self.counts * factor, self.sums * factor, self.products * factor)


def flda(moments: Moments) -> Array:
    """The direction of greatest between-class over within-class scatter."""
    means = moments.sums / moments.counts[:, None]
    within = moments.products - means.T @ moments.sums
    # With fewer epochs than features the scatter is singular, and this picks the shortest solution.
    return np.linalg.pinv(within, rcond=1e-8, hermitian=True) @ (means[1] - means[0])


def blda(moments: Moments) -> Array:
    """Ridge regression onto labels of -1 and 1, with both precisions set by the evidence (MacKay's updates)."""
    count, total = moments.counts.sum(), moments.sums.sum(axis=0)
    mean_label = (moments.counts[1] - moments.counts[0]) / count
    label_energy = count * (1 - mean_label**2)
    values, vectors = np.linalg.eigh(moments.products - np.outer(total, total) / count)
    values = np.maximum(values, 0.0)
    cross = vectors.T @ (moments.sums[1] - moments.sums[0] - mean_label * total)
    noise_precision, weight_precision = count / label_energy, 1.0
    weights = np.zeros_like(cross)
    for _ in range(_EVIDENCE_STEPS):
        shrunk = values + weight_precision / noise_precision
        previous, weights = weights, cross / shrunk
        if np.abs(weights - previous).sum() < _EVIDENCE_TOLERANCE:
            break
        determined = np.sum(values / shrunk)
        error = max(label_energy - 2 * weights @ cross + values @ weights**2, 0.0)
        weight_precision = (determined + 2 * _HYPERPRIOR) / (weights @ weights + 2 * _HYPERPRIOR)
        noise_precision = (count - determined + 2 * _HYPERPRIOR) / (error + 2 * _HYPERPRIOR)
    return vectors @ weights


DISCRIMINANTS = {"flda": flda, "blda": blda}
