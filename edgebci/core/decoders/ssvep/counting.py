"""Labels each epoch, and fires when one target has enough of the latest (Mendoza Montoya 2017, 7.2 and 7.3)."""

from collections import deque
from collections.abc import Sequence
from itertools import combinations, islice

import numpy as np

from edgebci.core.decoders.ssvep.epochs import Epochs
from edgebci.core.decoders.ssvep.gaze import GazeDecoder
from edgebci.core.decoders.ssvep.noise import LineNoise
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part
from edgebci.formats.bundle.model import Model

ENDING_EPOCHS = 4  # a gaze has ended once this many running are not its target's
ABSENCE_EPOCHS, SURE_ABSENCE_EPOCHS = 8, 15
_MIN_CLARITY = 0.5  # in worse noise, epochs without the target say nothing of where the rider looks


class Increments:
    """An epoch is a target's if that target alone is significantly above rest (eq. 7.28)."""

    def __init__(self, part: Part) -> None:
        self._model, self._significance = Model(part.graphs["index"]), float(part.params["significance"])

    def label(self, features: Array, watched: Sequence[bool]) -> int | None:
        self._model.inputs["x"][0] = features
        self._model.run()
        raised = np.flatnonzero((self._model.outputs["y"][0] >= self._significance) & watched)
        return int(raised[0]) if len(raised) == 1 else None


class PairwiseVote:
    """An epoch is a target's if it wins against every other. Between its two limits, a pair abstains (eq. 7.24)."""

    def __init__(self, part: Part) -> None:
        self._pairs = list(combinations(range(len(part.params["freqs_hz"])), 2))
        self._models = [Model(part.graphs[f"pair_{first}_{second}"]) for first, second in self._pairs]
        self._limits = part.arrays["null_limits"].tolist()

    def label(self, features: Array, watched: Sequence[bool]) -> int | None:
        votes = [0] * len(watched)
        for (first, second), model, (low, high) in zip(self._pairs, self._models, self._limits, strict=True):
            model.inputs["x"][0] = features
            model.run()
            score = model.outputs["y"].item()
            votes[first] += score < low
            votes[second] += score > high
        return votes.index(len(watched) - 1) if len(watched) - 1 in votes else None


def elected(counts: Sequence[int], needed: int) -> int | None:
    """The n-of-m rule: the one target with `needed` epochs. Two such targets cancel."""
    reached = [target for target, count in enumerate(counts) if count >= needed]
    return reached[0] if len(reached) == 1 else None


class CountingDecoder(GazeDecoder):
    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        super().__init__(part, stream, out)
        self._epochs = Epochs(part, stream)
        self._classifier = Increments(part) if "index" in part.graphs else PairwiseVote(part)
        self._votes, self._stop_votes = part.params["votes"], part.params["stop_votes"]
        memory = max(self._votes[1], self._stop_votes[1], SURE_ABSENCE_EPOCHS)
        self._labels: deque[int | None] = deque(maxlen=memory)  # the newest first
        self._ages = [0] * len(self._freqs_hz)  # epochs since each target was forgotten
        self._noise = LineNoise(part, stream)

    def restart(self) -> None:
        super().restart()
        self._epochs.restart()
        self._noise.restart()
        self._labels.clear()

    def _feed(self, block: Block) -> None:
        epochs = self._epochs
        self._noise.step(block.data)
        if epochs.step(block.data, block.artefact):
            watched = [shown or target in self._spent for target, shown in enumerate(self._shown)]
            self._labels.appendleft(
                None if epochs.artefact else self._classifier.label(epochs.features, watched)
            )
            self._ages = [age + 1 for age in self._ages]
            self._settle()

    def _count(self, target: int, epochs: int) -> int:
        return sum(label == target for label in islice(self._labels, epochs))

    def _fresh_count(self, target: int, epochs: int) -> int:
        return self._count(target, min(epochs, self._ages[target]))

    def _winner(self) -> int | None:
        needed, epochs = self._votes
        return elected([self._fresh_count(target, epochs) for target in range(len(self._ages))], needed)

    def _sees_stop(self, target: int) -> bool:
        return (
            self._fresh_count(target, self._stop_votes[1]) >= self._stop_votes[0] or self._winner() == target
        )

    def _has_ended(self, target: int) -> bool:
        return not self._count(target, ENDING_EPOCHS)

    def _is_absent(self, target: int, surely: bool) -> bool:
        if surely and self._noise.clarity < _MIN_CLARITY:
            return False
        epochs = SURE_ABSENCE_EPOCHS if surely else ABSENCE_EPOCHS
        return len(self._labels) >= epochs and not self._count(target, epochs)

    def _forget(self, target: int) -> None:
        self._ages[target] = 0

    def _leave_out(self, out: Array) -> None:
        self._noise.usable = ~out

    def _clarity_of(self, target: int) -> float:
        return self._noise.clarity

    def _progress(self) -> list[float]:
        rules = [
            self._stop_votes if target == self._stop else self._votes for target in range(len(self._ages))
        ]
        return [self._fresh_count(target, epochs) / needed for target, (needed, epochs) in enumerate(rules)]
