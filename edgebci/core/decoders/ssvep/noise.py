"""The noise at each target's harmonics against its usual, for the methods that keep no model of it."""

import numpy as np

from edgebci.core.decoders.ssvep.frames import Framer, kernel, taper
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part

HOP_BLOCKS = 10
MEMORY_FRAMES = 12
FIRST_FRAMES = 25
_FLOOR = 1e-6  # of a frame's power: a flat electrode has no logarithm


def framer(part: Part, stream: Stream) -> Framer:
    cycles = part.arrays["references_hz"].ravel() / stream.rate
    arrays = {"columns": part.arrays["columns"], "kernel": kernel(taper(HOP_BLOCKS * stream.block), cycles)}
    return Framer(Part("", {"hop_blocks": HOP_BLOCKS}, arrays), stream)


def level(frames: Array) -> float:
    """The log of the noise along a typical direction over the head. `frames` is frames x lines x electrodes.

    These methods cancel what electrodes share, so the determinant tells more than the power does.
    """
    rows = frames.reshape(-1, frames.shape[2])
    powers = np.linalg.eigvalsh((rows.conj().T @ rows).real / len(rows))
    return float(np.log(np.maximum(powers, _FLOOR * powers[-1]) + 1e-12).mean())


class LineNoise:
    """A bundle that holds no usual level is judged against the quietest EEG since the start."""

    def __init__(self, part: Part, stream: Stream) -> None:
        self._framer = framer(part, stream)
        self.usable = np.ones(len(part.arrays["columns"]), bool)
        self._frames = np.zeros((MEMORY_FRAMES, *self._framer.frame.shape), complex)
        self._usual: float = part.params.get("noise_level", np.inf)
        self._learns = "noise_level" not in part.params
        self._count, self._slow = 0, 0.0
        self.clarity = 1.0

    def restart(self) -> None:
        self._framer.restart()

    def step(self, samples: Array) -> None:
        if not self._framer.step(samples):
            return
        self._frames[self._count % MEMORY_FRAMES] = self._framer.frame
        self._count += 1
        if self._count < MEMORY_FRAMES:
            return
        usable = self.usable
        clarity = float(usable.mean())
        if clarity:
            now = level(self._frames[:, :, usable])
            if self._learns and usable.all():
                self._slow += (now - self._slow) / min(self._count - MEMORY_FRAMES + 1, FIRST_FRAMES)
                self._usual = self._slow if self._count < FIRST_FRAMES else min(self._usual, self._slow)
            clarity *= float(np.exp(min(0.0, self._usual - now)))
        self.clarity += (clarity - self.clarity) / 4
