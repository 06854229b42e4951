"""Whether two leads have changed places since the calibration: neighbours on the scalp move together."""

import numpy as np

from edgebci.formats.arrays import Array

_RIDGE = 0.01
# Another day's EEG differs in many ways, and some swap may happen to fit it better. So a swap must gain more, the
# more is left unexplained after it; but no real later sitting came near the second limit.
_LEAST_GAIN, _PER_MISFIT = 0.8, 0.5
_SURE_GAIN, _PER_CHANNEL = 3.0, 1 / 16


def swapped(calibrated: Array, lately: Array) -> tuple[int, int] | None:
    """The pair whose exchange makes the covariance `lately` far more like `calibrated`, if there is one."""
    count = len(calibrated)
    precision, seen = np.linalg.inv(_correlation(calibrated)), _correlation(lately)
    product = precision @ seen
    # The trace of `product` is the EEG's power once whitened as in the calibration. A swap is a reflection, so
    # what each would do to it has a closed form.
    change = _by_pair(precision) * _by_pair(seen) - 2 * _by_pair(product)
    first, second = sorted(divmod(int(change.argmin()), count))
    gain = -count * change[first, second] / (product.trace() + change[first, second])
    if not gain > _LEAST_GAIN:
        return None
    order = np.arange(count)
    order[[first, second]] = second, first
    root = np.linalg.cholesky(precision)
    misfit = np.square(np.log(np.linalg.eigvalsh(root.T @ seen[np.ix_(order, order)] @ root))).sum()
    needed = min(_LEAST_GAIN * (1 + _PER_MISFIT * misfit), _SURE_GAIN + _PER_CHANNEL * count)
    return (first, second) if gain > needed else None


def _correlation(covariance: Array) -> Array:
    deviations = np.sqrt(np.maximum(covariance.diagonal(), 1e-12))
    return covariance / np.outer(deviations, deviations) + _RIDGE * np.eye(len(covariance))


def _by_pair(matrix: Array) -> Array:
    """u'Mu, for u the difference of each two unit vectors."""
    return np.add.outer(matrix.diagonal(), matrix.diagonal()) - matrix - matrix.T
