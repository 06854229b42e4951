"""FIR filtering that computes only the samples it keeps."""

import numpy as np

from edgebci.core.signal.dsp.ring import Ring
from edgebci.formats.arrays import Array


class DecimatingFir:
    """Equals `scipy.signal.lfilter(taps, 1, x)[::factor]`, had the first sample been there since for ever."""

    def __init__(self, taps: Array, factor: int, channels: int, block: int) -> None:
        self._factor, self._block, self._length = factor, block, len(taps)
        self._history = Ring(len(taps) + block, channels)
        most = -(-block // factor)
        # Row i holds the taps that make the i-th output of a block.
        self._matrix = np.zeros((most, len(taps) + (most - 1) * factor))
        for row in range(most):
            self._matrix[row, row * factor : row * factor + len(taps)] = taps[::-1]
        self._out = np.zeros((most, channels))
        self._started = False

    @property
    def delay_samples(self) -> float:
        """Of a linear-phase design, in input samples."""
        return (self._length - 1) / 2

    def restart(self) -> None:
        self._started = False

    def step(self, samples: Array) -> Array:
        """Up to one block in; the outputs that fall in it, perhaps none, valid until the next call."""
        history = self._history
        if not self._started:
            history.restart(0, samples[0])
            self._started = True
        first = history.stop + -history.stop % self._factor
        history.write(samples)
        count = -((first - history.stop) // self._factor)
        out = self._out[:count]
        if count:
            window = history.read(first - self._length + 1, first + (count - 1) * self._factor + 1)
            np.matmul(self._matrix[:count, : len(window)], window, out=out)
        return out

    def process(self, samples: Array) -> Array:
        """Any number of samples in; a new array out."""
        starts = range(0, len(samples), self._block)
        return np.vstack(
            [self._out[:0], *(self.step(samples[at : at + self._block]).copy() for at in starts)]
        )
