"""From features to states: smoothing (section 8.3), significance (8.1) and the cumulative score (8.2)."""

from typing import Any

import numpy as np

from edgebci.formats.arrays import Array, Arrays

_FOLLOWING = 0.1  # how far one epoch moves the mean


class Smoother:
    """A Kalman filter of a VAR model, at its steady-state gain (eq. 8.30 to 8.32).

    The model's mean follows the features. A filter about the calibration's mean would shrink a lasting change
    that calibration never showed, such as drowsiness, or could even turn it round through the other features.
    """

    def __init__(self, arrays: Arrays) -> None:
        self._mean, self._transition, self._gain = arrays["mean"], arrays["transition"], arrays["gain"]
        self._state = np.zeros(len(self._transition))  # the last few feature vectors, less their mean

    def step(self, features: Array) -> Array:
        count, predicted = len(self._mean), self._transition @ self._state
        self._state = predicted + self._gain @ (features - self._mean - predicted[:count])
        smoothed = self._state[:count] + self._mean
        self._mean = self._mean + _FOLLOWING * (features - self._mean)
        return smoothed


def significance(value: float, quantiles: Array, mean: float) -> float:
    """Eq. 8.16: 0 at the mean of rest, and towards +1 or -1 in its tails. `quantiles` are rest's, evenly spaced."""
    below, below_mean = np.interp(
        (value, mean), quantiles, np.arange(len(quantiles)) / (len(quantiles) - 1)
    ).tolist()
    if value >= mean:
        return 1 - (1 - below) / (1 - below_mean) if below_mean < 1 else float(value > mean)
    return below / below_mean - 1 if below_mean > 0 else -1.0


def indices(features: Array, arrays: Arrays) -> Array:
    """Engagement and fatigue, each -1 to 1: weighted means of the first features' significance indices."""
    terms = zip(features.tolist(), arrays["null_quantiles"], arrays["null_means"].tolist(), strict=False)
    return arrays["term_weights"] @ [significance(*term) for term in terms]


def rewarded(
    score: float, elapsed_s: float, clean: float, states: Array | None, rule: dict[str, Any]
) -> float:
    """Eq. 8.17 to 8.20. `clean` is the share of good channels; `states` is None for an epoch with an artefact."""
    rate = rule["noisy_per_s"] if clean <= rule["noisy_below"] else 0.0
    if states is not None:
        for state, high_per_s, low_per_s in zip(
            states.tolist(), rule["high_per_s"], rule["low_per_s"], strict=True
        ):
            rate += high_per_s * (state >= rule["high"]) + low_per_s * (state <= rule["low"])
    return min(max(score + elapsed_s * rate, 0.0), 1.0)
