"""Blocks gathered into hops of about an eighth of a second, for decoders that decide no more often."""

import numpy as np

from edgebci.core.stream import Block, Stream
from edgebci.formats.arrays import Array

HOP_S = 0.125
_MIN_RATE = 200.0


class Hops:
    """Some channels of the last hop, as `data`: `length` x channels at `rate`.

    Fast streams are thinned by averaging neighbouring samples, so later stages cost about the same at any rate.
    """

    def __init__(self, stream: Stream, columns: Array) -> None:
        self.samples = round(HOP_S * stream.rate / stream.block) * stream.block  # of the stream, in a hop
        self.period_s = self.samples / stream.rate
        most = max(1, int(stream.rate / _MIN_RATE))
        self._factor = max(factor for factor in range(1, most + 1) if self.samples % factor == 0)
        self.rate, self.length = stream.rate / self._factor, self.samples // self._factor
        self.artefact = False  # in any block of the hop
        self.data = np.zeros((self.length, len(columns)))
        self._raw = np.zeros((self.samples, len(stream.channels)))
        self._chosen = np.zeros((self.samples, len(columns))) if self._factor > 1 else self.data
        self._picks = columns.tolist() != list(range(len(stream.channels)))
        if not self._picks:
            self._raw = self._chosen
        self._places = np.split(self._raw, self.samples // stream.block)  # a view for each block
        self._columns = columns
        self._filled = 0

    def count(self, duration_s: float) -> int:
        return max(1, round(duration_s / self.period_s))

    def restart(self) -> None:
        self._filled = 0

    def add(self, block: Block) -> bool:
        """True when this block completes a hop."""
        self._places[self._filled][...] = block.data
        self.artefact = block.artefact or (self.artefact and self._filled > 0)
        self._filled += 1
        if self._filled < len(self._places):
            return False
        self._filled = 0
        if self._picks:
            self._raw.take(self._columns, axis=1, out=self._chosen)
        if self._factor > 1:
            self._chosen.reshape(self.length, self._factor, -1).mean(axis=1, out=self.data)
        return True
