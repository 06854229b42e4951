"""Turns epochs into features in which background EEG is white, across both time and channels.

A vector autoregression predicts each row of an epoch from the rows before it. What it cannot predict, scaled
to unit covariance, is the feature. This is the block-Toeplitz model of noise (Sosulski and Tangermann 2022)
with far fewer parameters.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgebci.formats.arrays import Array, median

LOUD_ROW = 3.0  # a row with more than this many times its epoch's usual power is turned down
TINY = 1e-12
_ROWS_AN_EPOCH = 8  # epochs overlap, so their last rows cover the stream about once
_EPOCHS_AT_ONCE = 128  # their histories are copied, at several times their size
_LAG_PENALTY = 12.0
_ELECTRODE_NOISE = 3e-5  # of a channel's variance, times the square of the channel count

_BUMPS_S = np.linspace(0.10, 0.58, 13)
_BUMP_WIDTH_S = 0.022
_RESPONSE_CENTRE_S, _RESPONSE_REACH_S = 0.36, 0.22


def histories(epochs: Array, order: int) -> Array:
    """Epochs x (rows - order) x ((order + 1) x channels): each row, after the rows that precede it.

    It is a view, if `epochs` is contiguous float64.
    """
    count, rows, channels = epochs.shape
    whole = np.ascontiguousarray(epochs, dtype=float)
    # The overlapping view that sliding_window_view gives, whose checks cost more than whitening an epoch.
    strides = (rows * channels * whole.itemsize, channels * whole.itemsize, whole.itemsize)
    return np.ndarray((count, rows - order, (order + 1) * channels), float, whole, 0, strides)


def lagged_covariance(epochs: Array, order: int) -> Array:
    """The covariance of `order + 1` successive rows. Loud stretches count for less."""
    rows = histories(epochs, order)[:, -_ROWS_AN_EPOCH:]
    rows = rows.reshape(-1, rows.shape[2])
    power = np.mean(rows**2, axis=1) + TINY
    weights = np.minimum(1.5 * median(power) / power, 1.0) ** 1.5
    return (rows.T * weights) @ rows / weights.sum()


def electrode_noise(variance: float, channels: int) -> float:
    """What `with_electrode_noise` adds, where a typical channel has this variance."""
    return _ELECTRODE_NOISE * channels**2 * (variance + TINY)


def with_electrode_noise(covariance: Array, channels: int) -> Array:
    """Adds noise of each electrode's own.

    Close neighbours differ mostly by their contacts, which change from day to day. The denser the montage,
    the more a model would otherwise lean on those differences.
    """
    variance = float(median(np.diag(covariance)))
    return covariance + electrode_noise(variance, channels) * np.eye(len(covariance))


def inverse_root(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return vectors / np.sqrt(np.maximum(values, TINY * values[-1])) @ vectors.T


def fit_whitener(covariance: Array, channels: int, epochs: float) -> Array:
    """((order + 1) x channels) x channels, from the `lagged_covariance` of that many epochs."""
    covariance = with_electrode_noise(covariance, channels)
    past, now = slice(0, -channels), slice(-channels, None)
    lags = np.arange(len(covariance) // channels - 1, 0, -1)
    penalty = np.kron(np.diag(lags), covariance[now, now]) * _LAG_PENALTY * channels
    gram = covariance[past, past] + penalty / (epochs * _ROWS_AN_EPOCH)
    residual = np.vstack([-np.linalg.solve(gram, covariance[past, now]), np.eye(channels)])
    return residual @ inverse_root(residual.T @ covariance @ residual)


def whiten(epochs: Array, whitener: Array) -> Array:
    """Epochs x rows from the flash on x channels. The rows before the flash only feed the prediction."""
    lagged = histories(epochs, len(whitener) // whitener.shape[1] - 1)
    white = np.empty((*lagged.shape[:2], whitener.shape[1]))
    for start in range(0, len(epochs), _EPOCHS_AT_ONCE):
        some = slice(start, start + _EPOCHS_AT_ONCE)
        white[some] = (lagged[some].reshape(-1, len(whitener)) @ whitener).reshape(white[some].shape)
    return white


def features(epochs: Array, whitener: Array) -> Array:
    """Whitened epochs of unit power, flattened. No artefact, however large, can then give a large score."""
    return normalised(whiten(epochs, whitener))


def normalised(white: Array) -> Array:
    """`features`, of epochs that are already white. They are changed in place."""
    power = np.mean(white**2, axis=2, keepdims=True) + TINY
    usual = np.exp(np.log(power).mean(axis=1, keepdims=True))
    white /= np.maximum(power / (usual * LOUD_ROW), 1.0)
    flat = white.reshape(len(white), -1)
    return flat / np.sqrt(np.mean(flat**2, axis=1, keepdims=True) + TINY)


def response_shapes(times_s: Array, whitener: Array) -> Array:
    """Features x (bumps x channels): a smooth bump on one channel, whitened. Responses are sums of these.

    `times_s` is the time of each row of an epoch. Bumps are lower where a response is less likely.
    """
    channels = whitener.shape[1]
    heights = np.exp(-0.5 * ((_BUMPS_S - _RESPONSE_CENTRE_S) / _RESPONSE_REACH_S) ** 4)
    bumps = heights[:, None] * np.exp(-0.5 * ((times_s - _BUMPS_S[:, None]) / _BUMP_WIDTH_S) ** 2)
    lagged = sliding_window_view(bumps, len(whitener) // channels, axis=1)  # bump, row, lag
    shapes = lagged @ whitener.reshape(-1, channels * channels)  # bump, row, channel in x channel out
    shapes = shapes.reshape(len(bumps), -1, channels, channels).transpose(1, 3, 0, 2)
    return shapes.reshape(-1, len(bumps) * channels)


def response_basis(times_s: Array, whitener: Array) -> Array:
    """An orthonormal basis of the `response_shapes`: fewer dimensions, in which the noise is still white."""
    shapes = response_shapes(times_s, whitener)
    return shapes @ inverse_root(shapes.T @ shapes)
