"""Figures with 95% confidence intervals. Each treats its observations as independent."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from edgebci.formats.arrays import Array

_TAIL = 0.025
_RESAMPLES = 1000
_MIN_RESAMPLED = 5  # with fewer observations a bootstrap mostly repeats the sample


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float | None = None  # None: too few observations for an interval
    high: float | None = None


def share(count: int, total: int) -> Estimate:
    """Wilson's score interval, which stays honest at none and at all."""
    z = float(special.ndtri(1 - _TAIL))
    middle = (count + z * z / 2) / (total + z * z)
    half = z * (count * (total - count) / total + z * z / 4) ** 0.5 / (total + z * z)
    return Estimate(count / total, middle - half if count else 0.0, middle + half if count < total else 1.0)


def rate(count: int, exposure: float) -> Estimate:
    """Garwood's exact interval for a Poisson count."""
    low = float(special.gammaincinv(count, _TAIL)) if count else 0.0
    high = float(special.gammaincinv(count + 1, 1 - _TAIL))
    return Estimate(count / exposure, low / exposure, high / exposure)


def median(values: list[float]) -> Estimate:
    """Between two order statistics, whatever the distribution. That takes six values."""
    ordered, middle = sorted(values), float(np.median(values))
    outside = int(np.sum(special.bdtr(np.arange(len(values)), len(values), 0.5) <= _TAIL))
    return Estimate(middle, ordered[outside - 1], ordered[-outside]) if outside else Estimate(middle)


def resampled(statistic: Callable[..., float], *groups: Array) -> Estimate:
    """A percentile bootstrap that draws the rows of each group apart. It is seeded, so it repeats."""
    value = statistic(*groups)
    if min(map(len, groups)) < _MIN_RESAMPLED:
        return Estimate(value)
    random = np.random.default_rng(0)
    draws = [
        statistic(*(group[random.integers(len(group), size=len(group))] for group in groups))
        for _ in range(_RESAMPLES)
    ]
    low, high = np.quantile(draws, [_TAIL, 1 - _TAIL]).tolist()
    return Estimate(value, min(low, value), max(high, value))
