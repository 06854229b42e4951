"""Endless Gaussian noise with a chosen spectrum, from numpy alone."""

import numpy as np

from edgebci.formats.arrays import Array


class ShapedNoise:
    """Independent sources of unit variance, made a chunk at a time.

    Frames of two chunks are shaped in the frequency domain and cross-faded with sine windows, whose squares
    sum to 1, so the variance is steady and there is no seam.
    """

    def __init__(self, amplitudes: Array, random: np.random.Generator) -> None:
        """`amplitudes`: sources x (chunk + 1), on the frequencies of a real FFT of two chunks."""
        self._chunk = amplitudes.shape[1] - 1
        shape = amplitudes.copy()
        shape[:, [0, -1]] = 0
        self._shape = shape * self._chunk / np.linalg.norm(shape, axis=1, keepdims=True)
        self._window = np.sin(np.pi * (np.arange(2 * self._chunk) + 0.5) / (2 * self._chunk))
        self._random = random
        self._tail = self._frame()[:, self._chunk :]

    def _frame(self) -> Array:
        parts = self._random.standard_normal((*self._shape.shape, 2))
        return np.fft.irfft(parts.view(complex)[..., 0] * self._shape) * self._window

    def next_chunk(self) -> Array:
        """Samples x sources."""
        frame = self._frame()
        chunk = self._tail + frame[:, : self._chunk]
        self._tail = frame[:, self._chunk :]
        return chunk.T
