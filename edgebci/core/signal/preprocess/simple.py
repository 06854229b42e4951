"""The stages that take one operation a block."""

import numpy as np

from edgebci.core.signal.dsp.iir import Iir
from edgebci.core.signal.preprocess.stage import Stage
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part


class Reference(Stage):
    """The common average or the surface Laplacian: either is one channels x channels matrix."""

    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        self._matrix = np.ascontiguousarray(part.arrays["reference"].T)
        self._result = np.zeros((stream.block, len(stream.channels)))

    def step(self, block: Block, bad: Array) -> None:
        block.data[...] = block.data.dot(self._matrix, self._result)


class Highpass(Stage):
    """Goes before the stages that judge amplitudes, which an electrode's offset would swamp."""

    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        self._filter = Iir(part.arrays["highpass"], len(stream.channels), stream.block)

    def step(self, block: Block, bad: Array) -> None:
        block.data[...] = self._filter.step(block.data)

    def restart(self) -> None:
        self._filter.restart()


class Winsoriser(Stage):
    """Clips each channel to its range in the calibration."""

    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        self._lowest_uv, self._highest_uv = part.arrays["winsorise_uv"]

    def step(self, block: Block, bad: Array) -> None:
        np.maximum(block.data, self._lowest_uv, out=block.data)
        np.minimum(block.data, self._highest_uv, out=block.data)
