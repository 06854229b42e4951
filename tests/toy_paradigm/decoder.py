import numpy as np

from edgebci.core.decoders.base import Decoder
from edgebci.core.stream import Lesson
from edgebci.formats.events import SwitchPressed
from edgebci.formats.inputs import Trial
from tests.toy_paradigm import JUDGED_S, roughness


class Clenches(Decoder):
    def __init__(self, part, stream, out):
        self._out, self._needed = out, JUDGED_S * stream.rate / stream.block
        self._blocks = None
        self.apply(part.arrays)

    def restart(self):
        self._blocks = None

    def cue(self, cue):
        if isinstance(cue, Trial):
            self._blocks = []

    def step(self, block):
        if self._blocks is None:
            return
        self._blocks.append(block.data.copy())
        if len(self._blocks) >= self._needed:
            level, self._blocks = roughness(np.concatenate(self._blocks)), None
            if level > self._threshold:
                self._out.events.append(SwitchPressed(block.t))
                self._out.lessons.append(Lesson("toy", {"level": np.array([level])}))

    def apply(self, weights):
        self._threshold = weights["threshold"][0]


create = Clenches


def abilities(part):
    return {"clicks": True}
