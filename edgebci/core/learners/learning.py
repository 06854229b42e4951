"""Learning in the caller's own process: for replay, evaluation and the simulator."""

import numpy as np

from edgebci.core.learners.base import Learner
from edgebci.core.stream import Lesson, Stream
from edgebci.formats.arrays import Arrays, pack
from edgebci.formats.bundle.contents import Bundle, Part
from edgebci.formats.inputs import ModelUpdate
from edgebci.paradigms import plug

MAX_WEIGHTS_BYTES = 1 << 20


def adapting_parts(bundle: Bundle) -> dict[str, Part]:
    return {kind: part for kind, part in bundle.enabled.items() if part.adapt != "none"}


class Pupil:
    """One decoder's learner and its newest weights. Revision 0 is the bundle's own."""

    def __init__(self, kind: str, part: Part, stream: Stream) -> None:
        self.learner: Learner = plug(kind, "learner").create(part, stream)
        self.newest = ModelUpdate(kind, 0, b"")
        self.lessons = 0
        self._names = part.arrays.keys()

    def learn(self, lesson: Arrays) -> ModelUpdate | None:
        self.lessons += 1
        weights = self.learner.learn(lesson)
        if weights is None or not all(np.isfinite(array).all() for array in weights.values()):
            return None
        kind, packed = self.newest.decoder, pack(weights)
        if unknown := weights.keys() - self._names:
            raise ValueError(f"the {kind} bundle has no {sorted(unknown)} for a reset to go back to")
        if len(packed) > MAX_WEIGHTS_BYTES:
            raise ValueError(f"the {kind} weights take {len(packed):,} bytes, over {MAX_WEIGHTS_BYTES:,}")
        self.newest = ModelUpdate(kind, self.newest.revision + 1, packed)
        return self.newest


class InlineLearning:
    """Each lesson is learned at once, so a run is repeatable. It starts from the bundle and stores nothing."""

    def __init__(self, bundle: Bundle) -> None:
        stream = Stream(bundle.rate, bundle.channels)
        self._pupils = {kind: Pupil(kind, part, stream) for kind, part in adapting_parts(bundle).items()}
        self._waiting: dict[str, ModelUpdate] = {}  # one a decoder: newer weights replace older

    def submit(self, lesson: Lesson) -> None:
        pupil = self._pupils.get(lesson.decoder)
        if pupil and (update := pupil.learn(lesson.arrays)):
            self._waiting[lesson.decoder] = update

    def poll(self) -> list[ModelUpdate]:
        updates = list(self._waiting.values())
        self._waiting.clear()
        return updates

    def close(self) -> None:
        self._pupils.clear()
