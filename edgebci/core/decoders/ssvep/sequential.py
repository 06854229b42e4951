"""The default decoder: a sequential test on phase-coherent evidence, with a threshold set by a budget."""

import math
import operator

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
# A real gaze seldom needs a window much longer than the rider's usual time, but flicker beside the gaze does.
_LONG_FROM, _LONG_COST = 0.75, 1.5  # a share of that time, and nats for each whole one beyond it
_OUT_COST_FACTOR = 2.0  # without an electrode there is less to tell the two apart by
_SURE_ABSENCE_ROWS, _SURE_ABSENCE = 2, -1.0  # longer windows, and nats in the longest of them


class SequentialDecoder(GazeDecoder):
    """The evidence has a row for each window that ends now, shortest first, then rows that test for an ending.

    The bundle's own weights keep running beside any learned ones, and either can stop the chair.
    """

    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        super().__init__(part, stream, out)
        params, targets = part.params, len(self._freqs_hz)
        self._framer, self._scorer = Framer(part, stream), Scorer(part)
        self._learning = part.adapt != "none"
        self._scorers = [self._scorer, Scorer(part)] if self._learning else [self._scorer]
        self._judges = self._scorers[:1]  # those whose evidence is up to date
        self._windows: list[int] = params["window_frames"]
        self._evidence = self._scorer.evidence
        self._so_far = self._evidence[: len(self._windows)]
        self._thresholds: list[float] = params["thresholds"]
        self._stop_thresholds: list[float] = params["stop_thresholds"]
        self._stop_costs: list[float] | None = params.get("stop_costs")
        self._holding_rows: int = params.get("holding_rows", len(self._windows))
        self._long_costs = [
            [
                _LONG_COST * max(0.0, frames * params["hop_s"] / usual_s - _LONG_FROM)
                for frames in self._windows
            ]
            if usual_s
            else [0.0] * self._holding_rows  # the longest window is for a rider who is known to need it
            for usual_s in params.get("stop_times_s", [None] * targets)
        ]
        self._lowest = min(self._thresholds)
        self._lead, self._ending = float(params["lead"]), float(params["ending"])
        self._endings: list[list[int]] = params["ending_rows"]  # the older part, the whole, the newer part
        self._absence_row = int(params["absence_row"])
        self._frames = 0
        self._fresh_from = [0] * targets
        self._best = 0.0
        self._lesson_frames = np.zeros((LESSON_FRAMES, *self._framer.frame.shape), np.complex64)
        self._lesson_held = np.zeros(LESSON_FRAMES, np.int8)
        self._lesson_size = 0

    def restart(self) -> None:
        super().restart()
        self._framer.restart()
        for scorer in self._scorers:
            scorer.restart()
        self._frames = self._lesson_size = 0
        self._fresh_from = [0] * len(self._freqs_hz)

    def apply(self, weights: Arrays) -> None:
        self._scorer.load(weights)

    def _feed(self, block: Block) -> None:
        if block.artefact:
            self._lesson_size = -_TAINTED_FRAMES
        if not self._framer.step(block.data):
            return
        self._judges = self._scorers if self._moving or self._stop is not None else self._scorers[:1]
        for scorer in self._scorers:
            scorer.step(self._framer.frame, self._held, scorer in self._judges)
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

    def _fresh(self, target: int, evidence: Array) -> Array:
        """The rows of the windows that began since this target was last forgotten."""
        age = self._frames - self._fresh_from[target]
        return evidence[: sum(frames <= age for frames in self._windows)]

    def _leading(self, target: int, evidence: Array, rivalry: float, lead: float) -> list[float]:
        """The target's evidence in each fresh window, or minus infinity where it is not far enough ahead."""
        shares = [1.0 if shown else _OFF_SCREEN_RIVALRY for shown in self._shown]
        shares[target] = 0.0
        return [
            row[target] if row[target] >= rivalry * max(map(operator.mul, row, shares)) + lead else -math.inf
            for row in self._fresh(target, evidence).tolist()
        ]

    def _winner(self) -> int | None:
        if self._best < self._lowest:
            return None
        factor = _OUT_COST_FACTOR if self._listener.electrodes_out else 1.0
        for target, threshold in enumerate(self._thresholds):
            if target == self._held or not self._can_fire(target):
                continue
            leading = self._leading(target, self._evidence, 1, self._lead)
            pairs = zip(leading, self._long_costs[target], strict=False)
            if any(each - factor * cost >= threshold for each, cost in pairs):
                # A long window can pass after the rider has looked away.
                present = self._so_far[:_PRESENT_WINDOWS, target].max() > 0
                if present and not self._has_ended(target):
                    return target
        return None

    def _sees_stop(self, target: int) -> bool:
        return self._stop_evidence(target) >= self._stop_thresholds[target]

    def _stop_evidence(self, target: int) -> float:
        return max(
            self._pooled(self._leading(target, each.evidence, _STOP_RIVALRY, 0.0)) for each in self._judges
        )

    def _pooled(self, by_window: list[float]) -> float:
        """The gaze may have begun at any window's start, so their likelihoods add up (Shiryaev-Roberts)."""
        best = max([0.0, *by_window])
        if self._stop_costs is None or not best:  # such a bundle's thresholds are for the best window alone
            return best
        pairs = zip(by_window, self._stop_costs, strict=False)
        return best + math.log(sum(math.exp(each - cost - best) for each, cost in pairs))

    def _has_ended(self, target: int) -> bool:
        """Either nothing is left, or the newest frames hold no response and only spoil the older ones' sum."""
        columns = [scorer.evidence[:, target].tolist() for scorer in self._judges]
        gone = [max(column[: self._holding_rows]) < 0 for column in columns]
        stopped = [
            any(
                column[older] - column[whole] > self._ending and column[newer] < 0
                for older, whole, newer in self._endings
            )
            for column in columns
        ]
        if target == self._stop:
            return all(map(operator.or_, gone, stopped))
        return gone[0] or any(stopped)

    def _is_absent(self, target: int, surely: bool) -> bool:
        row = self._absence_row + _SURE_ABSENCE_ROWS * surely
        if self._frames < self._windows[row]:
            return False
        column = self._so_far[: row + 1, target].tolist()
        # Noise that drowns a stare leaves the evidence near nothing, which is no sign of a look away.
        return max(column) < 0 and (not surely or column[-1] < _SURE_ABSENCE)

    def _forget(self, target: int) -> None:
        self._fresh_from[target] = self._frames

    def _leave_out(self, out: Array) -> None:
        for scorer in self._scorers:
            scorer.leave_out(out)

    def _clarity_of(self, target: int) -> float:
        return max([scorer.clarity(target) for scorer in self._scorers])

    def _progress(self) -> list[float]:
        return [
            self._stop_evidence(target) / self._stop_thresholds[target]
            if target == self._stop
            else float(self._fresh(target, self._evidence)[:, target].max(initial=0.0)) / threshold
            for target, threshold in enumerate(self._thresholds)
        ]
