"""The default decoder: a sequential test on phase-coherent evidence, with a threshold set by a budget."""

import numpy as np

from edgebci.core.decoders.ssvep.frames import Framer
from edgebci.core.decoders.ssvep.gaze import GazeDecoder
from edgebci.core.decoders.ssvep.scorer import Scorer
from edgebci.core.stream import Block, Lesson, Outbox, Stream
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part

LESSON_FRAMES = 40
_TAINTED_FRAMES = 2  # frames overlap, so an artefact is in this many
_PRESENT_WINDOWS = 2
_OFF_SCREEN_RIVALRY = 0.5  # a target that has just left the screen can still explain what is seen
_STOP_RIVALRY = 0.5  # STOP need not be the best explanation, only a fair one


class SequentialDecoder(GazeDecoder):
    """The evidence has a row for each window that ends now, shortest first, then rows that test for an ending."""

    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        super().__init__(part, stream, out)
        params, targets = part.params, len(self._freqs_hz)
        self._framer, self._scorer = Framer(part, stream), Scorer(part)
        self._windows: list[int] = params["window_frames"]
        self._evidence = self._scorer.evidence
        self._so_far = self._evidence[: len(self._windows)]
        self._thresholds: list[float] = params["thresholds"]
        self._stop_thresholds: list[float] = params["stop_thresholds"]
        self._lowest = min(*self._thresholds, *self._stop_thresholds)
        self._lead, self._ending = float(params["lead"]), float(params["ending"])
        self._endings: list[list[int]] = params["ending_rows"]  # the older part, the whole, the newer part
        self._absence_row = int(params["absence_row"])
        self._frames = 0
        self._fresh_from = [0] * targets
        self._best = 0.0
        self._learning = part.adapt != "none"
        self._lesson_frames = np.zeros((LESSON_FRAMES, *self._framer.frame.shape), np.complex64)
        self._lesson_held = np.zeros(LESSON_FRAMES, np.int8)
        self._lesson_size = 0

    def restart(self) -> None:
        super().restart()
        self._framer.restart()
        self._scorer.restart()
        self._frames = self._lesson_size = 0
        self._fresh_from = [0] * len(self._freqs_hz)

    def apply(self, weights: Arrays) -> None:
        self._scorer.load(weights)

    def _feed(self, block: Block) -> None:
        if block.artefact:
            self._lesson_size = -_TAINTED_FRAMES
        if not self._framer.step(block.data):
            return
        self._scorer.step(self._framer.frame, self._held)
        self._frames += 1
        self._best = np.maximum.reduce(self._so_far, None)
        self._settle()
        if self._learning:
            self._collect()

    def _collect(self) -> None:
        """A lesson is an unbroken run of clean frames, with the target that was held at each, or -1."""
        if self._lesson_size >= 0:
            self._lesson_frames[self._lesson_size] = self._framer.frame
            self._lesson_held[self._lesson_size] = -1 if self._held is None else self._held
        self._lesson_size += 1
        if self._lesson_size == LESSON_FRAMES:
            self._lesson_size = 0
            arrays: Arrays = {"frames": self._lesson_frames.copy(), "held": self._lesson_held.copy()}
            self._out.lessons.append(Lesson("ssvep", arrays))

    def _fresh(self, target: int) -> Array:
        """The rows of the windows that began since this target was last forgotten."""
        age = self._frames - self._fresh_from[target]
        return self._so_far[: sum(frames <= age for frames in self._windows)]

    def _passes(self, target: int, threshold: float, rivalry: float, lead: float) -> bool:
        for row in self._fresh(target).tolist():
            if row[target] >= threshold:
                rivals = [
                    value if shown else value * _OFF_SCREEN_RIVALRY
                    for other, (value, shown) in enumerate(zip(row, self._shown, strict=True))
                    if other != target
                ]
                if row[target] >= rivalry * max(rivals, default=0.0) + lead:
                    return True
        return False

    def _winner(self) -> int | None:
        if self._best < self._lowest:
            return None
        for target, threshold in enumerate(self._thresholds):
            if (
                target != self._held
                and self._can_fire(target)
                and self._passes(target, threshold, 1, self._lead)
            ):
                # A long window can pass after the rider has looked away.
                present = self._so_far[:_PRESENT_WINDOWS, target].max() > 0
                if present and not self._has_ended(target):
                    return target
        return None

    def _sees_stop(self, target: int) -> bool:
        threshold = self._stop_thresholds[target]
        return self._best >= threshold and self._passes(target, threshold, _STOP_RIVALRY, 0.0)

    def _has_ended(self, target: int) -> bool:
        """Either nothing is left, or the newest frames hold no response and only spoil the older ones' sum."""
        column = self._evidence[:, target].tolist()
        return max(column[: len(self._windows)]) < 0 or any(
            column[older] - column[whole] > self._ending and column[newer] < 0
            for older, whole, newer in self._endings
        )

    def _is_absent(self, target: int) -> bool:
        row = self._absence_row
        return self._frames >= self._windows[row] and self._so_far[: row + 1, target].max() < 0

    def _forget(self, target: int) -> None:
        self._fresh_from[target] = self._frames

    def _slowdown(self, target: int) -> float:
        return self._scorer.slowdown(target)

    def _progress(self) -> list[float]:
        return [
            float(self._fresh(target)[:, target].max(initial=0.0))
            / (self._stop_thresholds[target] if target == self._stop else threshold)
            for target, threshold in enumerate(self._thresholds)
        ]
