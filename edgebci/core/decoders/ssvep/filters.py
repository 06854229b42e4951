"""Spatial filters, by line. They whiten the noise R and make the response S diagonal, so they also tell both."""

import numpy as np

from edgebci.formats.arrays import Array


def adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def on_pairs(matrices: Array) -> Array:
    """The real matrices M for which pairs(z) @ M = pairs(matrices @ z), pairs being (re, im, re, im, ...)."""
    by_input = matrices.swapaxes(1, 2)
    rows = np.stack([by_input, 1j * by_input], axis=2)
    return np.ascontiguousarray(rows).view(float).reshape(len(matrices), 2 * matrices.shape[2], -1)


def from_pairs(matrices: Array) -> Array:
    return np.ascontiguousarray(matrices[:, ::2]).view(complex).swapaxes(1, 2)


def with_extra_noise(filters: Array, snr: Array, extra: Array) -> tuple[Array, Array]:
    """The filters and signal-to-noise ratios for the same response, once each electrode has `extra` noise of its own.

    `filters` is lines x components x electrodes, `snr` lines x components and `extra` lines x electrodes.
    """
    noise = np.eye(filters.shape[1]) + (filters * extra[:, None, :]) @ adjoint(filters)
    whitening = np.linalg.inv(np.linalg.cholesky(noise))
    left, axes = np.linalg.eigh((whitening * snr[:, None, :]) @ adjoint(whitening))
    return adjoint(axes) @ whitening @ filters, np.maximum(left, 0.0)
