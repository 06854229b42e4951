"""The adjusted boxplot for skewed data (Hubert and Vandervieren 2008; Mendoza Montoya 2017, eq. 4.18)."""

import numpy as np

from edgebci.formats.arrays import Array

_MAX_VALUES = 2001  # the medcouple costs the square of this; evenly spaced ranks stand in for more


def medcouple(values: Array) -> float:
    """A robust skewness, from -1 to 1 (Brys, Hubert and Struyf 2004)."""
    ordered = np.sort(values)
    if len(ordered) > _MAX_VALUES:
        ordered = ordered[np.linspace(0, len(ordered) - 1, _MAX_VALUES).round().astype(int)]
    centred = ordered - np.median(ordered)
    above, below = centred[centred >= 0][:, None], centred[centred <= 0]
    width = above - below
    kernel = (above + below) / np.where(width > 0, width, 1)
    # Pairs tied with the median count as -1 and +1 in equal numbers, with 0 between.
    if ties := np.count_nonzero(centred == 0):
        kernel[:ties, -ties:] = np.sign(np.add.outer(np.arange(ties), np.arange(ties)) - (ties - 1))
    return float(np.median(kernel))


def upper_fence(values: Array) -> Array:
    """For each column of observations x columns, the value above which one is an outlier."""
    first, third = np.percentile(values, [25, 75], axis=0)
    skew = np.array([medcouple(column) for column in values.T])
    return third + 1.5 * np.exp(np.where(skew >= 0, 3, 4) * skew) * (third - first)
