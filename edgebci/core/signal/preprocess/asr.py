"""Artefact subspace reconstruction (Mullen et al. 2013, as in Mendoza Montoya 2017, 4.4), with no look-ahead."""

import numpy as np

from edgebci.core.signal.dsp.ring import Ring
from edgebci.core.signal.preprocess.stage import Stage
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part

WINDOW_S = 0.5
_MAX_REJECTED = 2 / 3  # of the components


def reconstruction(clean: Array, kept: Array) -> Array:
    """Eq. 4.16, channels x channels, from the clean covariance and the channels x components that are kept.

    The pseudo-inverse there comes to this: the expected sample, given its kept components.
    """
    spread = clean @ kept
    return spread @ np.linalg.solve(kept.T @ spread, kept.T)


class Asr(Stage):
    """The window ends at the newest sample, so the first few samples of an artefact get through.

    That is the price of adding no delay. With too little left to rebuild from, the block is marked instead.
    """

    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        channels = len(stream.channels)
        self._clean, self._threshold = part.arrays["asr_covariance"], part.arrays["asr_threshold"]
        self._window = Ring(round(WINDOW_S * stream.rate), channels)
        self._fade = np.linspace(0, 1, stream.block + 1)[1:, None]
        self._fewest_kept = channels - int(_MAX_REJECTED * channels)
        self._matrix: Array | None = None  # None leaves the samples as they are

    def restart(self) -> None:
        self._window.restart(0)
        self._matrix = None

    def step(self, block: Block, bad: Array) -> None:
        samples, before = block.data, self._matrix
        self._window.write(samples)
        window = self._window.latest(self._window.capacity)
        variances, components = np.linalg.eigh(window.T @ window / len(window))
        kept = variances <= ((self._threshold @ components) * components).sum(axis=0)
        if np.count_nonzero(kept) < self._fewest_kept:
            block.artefact = True
            kept[: self._fewest_kept] = True
        self._matrix = after = None if kept.all() else reconstruction(self._clean, components[:, kept]).T
        if before is not None or after is not None:
            old, new = (samples if matrix is None else samples @ matrix for matrix in (before, after))
            samples[...] = old + self._fade * (new - old)
