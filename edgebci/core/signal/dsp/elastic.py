"""An IIR filter for a reader who needs its output only now and then."""

import numpy as np

from edgebci.core.signal.dsp.iir import Iir, _block_matrix
from edgebci.formats.arrays import Array


class ElasticIir(Iir):
    """Its `step` takes from one to `most` blocks, in one product. It does not share its state with `process`."""

    def __init__(self, sos: Array, channels: int, block: int, most: int) -> None:
        super().__init__(sos, channels, block)
        order = len(self._settled)
        read, written = np.zeros((2, order + most * block, channels))
        self._state = read[:order]
        self._by_length = {
            length: (
                _block_matrix(self._cascades, length),
                read[: order + length],
                read[order : order + length],
                written[: length + order],
                written[:length],
                written[length : length + order],
            )
            for length in range(block, most * block + 1, block)
        }

    def step(self, samples: Array) -> Array:
        if not self._started:
            np.multiply(self._settled, samples[0], out=self._state)
            self._started = True
        matrix, read, given, written, output, state = self._by_length[len(samples)]
        given[...] = samples
        matrix.dot(read, written)
        self._state[...] = state
        return output
