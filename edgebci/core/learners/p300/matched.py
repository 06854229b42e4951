"""The default P300 classifier: a filter matched to the rider's response, in whitened EEG.

The response is the posterior mean under a prior that it is smooth, lies where P300s do, and comes from few
sources on the scalp. That prior is what makes two cued trials enough. Training and the chair share this code.
"""

from typing import NamedTuple

import numpy as np

from edgebci.core.decoders.p300.whitening import (
    TINY,
    fit_whitener,
    lagged_covariance,
    response_shapes,
    whiten,
    with_electrode_noise,
)
from edgebci.formats.arrays import Array

_PRIOR_SHARE = 0.05  # first guess at the response's variance, as a share of the EEG's
_PRIOR_STEPS = 5


class Response(NamedTuple):
    """What labelled epochs say about the response."""

    difference: Array  # rows x channels: the mean target less the mean non-target, in microvolts
    size: float  # its noise is that of a mean of this many epochs

    def plus(self, other: "Response") -> "Response":
        size = self.size + other.size
        return Response((self.difference * self.size + other.difference * other.size) / size, size)


def epoch_weights(epochs: Array, whitener: Array) -> Array:
    """1 for an ordinary epoch, and less for a noisier one."""
    power = np.mean(whiten(epochs, whitener) ** 2, axis=(1, 2)) + TINY
    return np.minimum(np.median(power) / power, 1.0)


def measure_response(epochs: Array, targets: Array, weights: Array) -> Response:
    means = [np.average(epochs[kind], axis=0, weights=weights[kind]) for kind in (targets, ~targets)]
    return Response(means[0] - means[1], float(1 / (1 / targets.sum() + 1 / (~targets).sum())))


class Matcher:
    """Fits weights to a `Response` under one model of the noise."""

    def __init__(self, covariance: Array, epochs: float, times_s: Array) -> None:
        """`covariance` is the `lagged_covariance` of that many epochs, whose rows lie at `times_s`."""
        channels = len(covariance) // int(np.sum(times_s <= 0))
        self.whitener = fit_whitener(covariance, channels, epochs)
        self._shapes = response_shapes(times_s, self.whitener)
        self._gram = self._shapes.T @ self._shapes
        self._first_guess = _PRIOR_SHARE * with_electrode_noise(covariance[-channels:, -channels:], channels)

    def weights(self, response: Response) -> Array:
        """Of unit length, for `whitening.features`. The prior's scalp covariance is fitted by EM."""
        scalp, channels = self._first_guess, len(self._first_guess)
        bumps = len(self._gram) // channels
        seen = self._shapes.T @ whiten(response.difference[None], self.whitener).ravel() * response.size
        for _ in range(_PRIOR_STEPS + 1):
            spread = np.linalg.inv(self._gram * response.size + np.kron(np.eye(bumps), np.linalg.inv(scalp)))
            heights = (spread @ seen).reshape(bumps, channels)
            unsure = np.einsum("iaib->ab", spread.reshape(bumps, channels, bumps, channels))
            scalp = (heights.T @ heights + unsure) / bumps
        return unit(self._shapes @ heights.ravel())


def unit(weights: Array) -> Array:
    return weights / (np.linalg.norm(weights) + TINY)


def fit_matched(epochs: Array, targets: Array, times_s: Array) -> tuple[Array, Array]:
    """The whitener and the weights for epochs x rows x channels, of which `targets` were attended."""
    matcher = Matcher(lagged_covariance(epochs, int(np.sum(times_s < 0))), len(epochs), times_s)
    response = measure_response(epochs, targets, epoch_weights(epochs, matcher.whitener))
    return matcher.whitener, matcher.weights(response)
