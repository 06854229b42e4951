"""From samples to frames: the complex amplitude of each line on each electrode, about ten times a second.

A line is one harmonic of one target. A steady response gives frames that point the same way, so they add up.
"""

from typing import Any

import numpy as np

from edgebci.core.signal.dsp.ring import Ring
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part


def taper(samples: int) -> Array:
    """A Hann window, which passes nothing that would alias onto its line if it spans whole hops."""
    return np.hanning(samples + 1)[:-1]


def kernel(window: Array, cycles: Array) -> Array:
    """Samples x lines, of unit gain. Differencing removes the electrode offset and levels the 1/f slope."""
    waves = window[:, None] * np.exp(-2j * np.pi * np.arange(len(window))[:, None] * cycles)
    differenced = np.diff(waves, axis=0, prepend=0, append=0)
    return differenced / (window.sum() * np.sin(np.pi * cycles))


def frame_weight(power: Any, params: dict) -> Any:
    """How much a frame counts, from its whitened power. A burst of muscle or movement counts for little."""
    larger = max if isinstance(power, float) else np.maximum  # the built-in is quicker on one frame
    return 1 / larger(power * params["power_scale"], params["quiet_power"])


class Framer:
    """A short Fourier sum at each line, over the newest samples only."""

    def __init__(self, part: Part, stream: Stream) -> None:
        self._columns = part.arrays["columns"]
        if not 0 <= self._columns.min() <= self._columns.max() < len(stream.channels):
            raise ValueError("the SSVEP electrodes are not in the stream")
        self._kernel = np.ascontiguousarray(part.arrays["kernel"]).view(float)  # samples x 2 lines
        self._hop = int(part.params["hop_blocks"]) * stream.block
        self._samples = Ring(len(self._kernel), len(stream.channels))
        self._picked = np.zeros((len(self._kernel), len(self._columns)))
        self._sums = np.zeros((len(self._columns), self._kernel.shape[1]))
        self.frame = self._sums.view(complex).T  # lines x electrodes; its phase is that of the frame's start
        self._started = False

    def restart(self) -> None:
        self._started = False

    def step(self, samples: Array) -> bool:
        """Take a block. True when `frame` is new."""
        ring = self._samples
        if not self._started:
            ring.restart(0, samples[0])
            self._started = True
        ring.write(samples)
        if ring.stop % self._hop or ring.stop < ring.capacity:
            return False
        ring.latest(ring.capacity).take(self._columns, 1, self._picked, "clip")
        self._picked.T.dot(self._kernel, self._sums)
        return True
