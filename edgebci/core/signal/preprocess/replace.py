"""Stands in for a lost electrode with a weighted sum of the others (Mendoza Montoya 2017, 4.1)."""

import numpy as np

from edgebci.core.signal.preprocess.stage import Stage
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part
from edgebci.formats.events import ChannelReplaced

JUMP_UV = 500.0  # from its own baseline. EEG never goes this far, and a lead that comes off does at once.
RETURN_S = 3.0  # an electrode that has been good for this long is used again
# After a change, blocks count as artefacts while the decoders' filters forget what came before.
SETTLE_S = 1.0
_BASELINE_S = 1.0


def weights(precision: Array, lost: Array) -> Array:
    """Channels x lost channels: what each channel gives to each stand-in. Lost channels give nothing."""
    found = -np.linalg.solve(precision[np.ix_(lost, lost)], precision[lost]).T
    found[lost] = 0
    return found


class Replacer(Stage):
    """While every electrode is good the samples pass unchanged.

    Offsets of 100 mV would make a step of every change, so a stand-in is built from deviations about each
    channel's baseline and sits at the level that the lost channel had. A channel that returns is shifted to it.
    More bad electrodes than `max_replaced` are left alone, and the front end stops the chair with their names.
    """

    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        channels, block_s = len(stream.channels), stream.block / stream.rate
        self.replaced = np.zeros(channels, dtype=bool)
        self._names, self._events = stream.channels, out.events
        self._precision, self._most = part.arrays["precision"], part.params["max_replaced"]
        self._return_blocks, self._settle_blocks = round(RETURN_S / block_s), round(SETTLE_S / block_s)
        self._towards_mean = np.full(stream.block, block_s / _BASELINE_S / stream.block)
        self._baseline = np.zeros(channels)  # of what comes in
        self._level = np.zeros(channels)  # of what goes out, for a replaced channel
        self._shift = np.zeros(channels)
        self._deviations = np.zeros((stream.block, channels))
        self._good_blocks = np.zeros(channels, dtype=int)
        self._weights = np.zeros((channels, 0))
        self._settling = 0
        self._started = False

    def restart(self) -> None:
        self._started = False

    def step(self, block: Block, bad: Array) -> None:
        samples = block.data
        if not self._started:
            self._baseline[...], self._started = samples[0], True
        deviations = np.subtract(samples, self._baseline, out=self._deviations)
        failing = bad | (np.abs(deviations).max(axis=0) > JUMP_UV)
        if self._weights.size or np.count_nonzero(failing):
            self._review(failing, block.t)
            # A replaced channel's baseline keeps up with any jump, ready for its return.
            following = failing & self.replaced
            self._baseline[following], deviations[:, following] = samples[-1, following], 0
        samples += self._shift
        if self._weights.size:
            samples[:, self.replaced] = deviations @ self._weights + self._level[self.replaced]
        self._baseline += self._towards_mean.dot(deviations)
        if self._settling:
            self._settling -= 1
            block.artefact = True

    def _review(self, failing: Array, t: float) -> None:
        self._good_blocks = np.where(failing, 0, self._good_blocks + 1)
        back = self.replaced & (self._good_blocks >= self._return_blocks)
        lost = failing & ~self.replaced
        if np.count_nonzero(lost | self.replaced & ~back) > self._most:
            lost[...] = False
        if not (back.any() or lost.any()):
            return
        self._shift[back] = (self._level - self._baseline)[back]
        self._level[lost] = (self._baseline + self._shift)[lost]
        self.replaced ^= back | lost
        self._weights = weights(self._precision, self.replaced)
        if lost.any():
            self._settling = self._settle_blocks
            self._events.extend(ChannelReplaced(t, self._names[index]) for index in np.flatnonzero(lost))
