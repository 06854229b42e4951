"""From scored attempts to counts, and from counts to figures with intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.lab.evaluation import intervals
from edgebci.lab.evaluation.intervals import Estimate
from edgebci.lab.evaluation.scoring import Attempt


@dataclass(frozen=True)
class Counts:
    trials: int = 0  # cued: selections, gazes, movements, wrong selections shown, or pieces of task
    correct: int = 0
    wrong: int = 0
    idle: int = 0  # trials, spans or pieces in which the decoder should have kept still
    false: int = 0
    rest_s: float = 0.0

    @classmethod
    def of(cls, attempts: Sequence[Attempt]) -> "Counts":
        cued = [attempt for attempt in attempts if attempt.cued]
        idle = [attempt for attempt in attempts if not attempt.cued]
        return cls(
            trials=len(cued),
            correct=len(delays_s(cued)),
            wrong=sum(attempt.strays for attempt in cued),
            idle=len(idle),
            false=sum(attempt.strays for attempt in idle),
            rest_s=sum(attempt.spent_s for attempt in idle),
        )


@dataclass(frozen=True)
class Figures:
    """None where the decoder has no such figure, or the recordings cannot give it."""

    counts: Counts
    correct_share: Estimate | None = None
    wrong_share: Estimate | None = None
    median_s: Estimate | None = None
    bits_per_min: Estimate | None = None
    idle_false_share: Estimate | None = None
    false_per_min: Estimate | None = None
    auc: Estimate | None = None


def delays_s(attempts: Sequence[Attempt]) -> list[float]:
    return [attempt.delay_s for attempt in attempts if attempt.delay_s is not None]


def from_counts(kind: str, counts: Counts) -> Figures:
    """The figures that need no single attempt."""
    wrong = None
    if counts.trials and kind in ("p300", "ssvep"):
        # A trial holds one selection at most, but a gaze can hold any number of wrong detections.
        wrong = (intervals.share if kind == "p300" else intervals.rate)(counts.wrong, counts.trials)
    one_a_trial = kind in ("p300", "errp")
    return Figures(
        counts,
        correct_share=intervals.share(counts.correct, counts.trials) if counts.trials else None,
        wrong_share=wrong,
        idle_false_share=intervals.share(counts.false, counts.idle) if one_a_trial and counts.idle else None,
        false_per_min=intervals.rate(counts.false, counts.rest_s / 60) if counts.rest_s else None,
    )


def summarise(kind: str, attempts: Sequence[Attempt]) -> Figures:
    counts = Counts.of(attempts)
    if kind == "mind":
        levels = [np.array([each.level for each in attempts if each.cued == cued]) for cued in (True, False)]
        return Figures(counts, auc=intervals.resampled(auc, *levels) if all(map(len, levels)) else None)
    return replace(
        from_counts(kind, counts),
        median_s=intervals.median(delays_s(attempts)) if counts.correct else None,
        bits_per_min=_transfer_rate(kind, attempts),
    )


def auc(higher: Array, lower: Array) -> float:
    """The chance that a value of the first group is above one of the second, with ties as half."""
    ordered = np.sort(lower)
    below = np.searchsorted(ordered, higher, "left") + np.searchsorted(ordered, higher, "right")
    return float(below.mean() / (2 * len(lower)))


def _entropy(share: float) -> float:
    return -sum(part * math.log2(part) for part in (share, 1 - share) if part > 0)


def bits_per_selection(accuracy: float, options: float) -> float:
    """Wolpaw's formula: options are equally likely, and so are mistakes. At or below chance it is 0."""
    if accuracy * options <= 1:
        return 0.0
    return math.log2(options) - _entropy(accuracy) - (1 - accuracy) * math.log2(options - 1)


def _choosing_rate(rows: Array) -> float:
    """Bits a minute. Rows are cued attempts: right, strays, seconds, options. A miss only takes time."""
    right, strays, spent_s, options = rows.sum(axis=0).tolist()
    if not right or not spent_s:
        return 0.0
    selections = right + strays
    return 60 * selections * bits_per_selection(right / selections, options / len(rows)) / spent_s


def _pressing_rate(cued: Array, idle: Array) -> float:
    """Bits a minute that a press, or none, gives about whether a span was movement or rest."""
    caught, false = float(cued[:, 0].mean()), float((idle[:, 1] > 0).mean())
    spans = len(cued) + len(idle)
    moving = len(cued) / spans
    bits = _entropy(moving * caught + (1 - moving) * false)
    bits -= moving * _entropy(caught) + (1 - moving) * _entropy(false)
    return 60 * spans * bits / float(cued[:, 2].sum() + idle[:, 2].sum()) if caught > false else 0.0


def _transfer_rate(kind: str, attempts: Sequence[Attempt]) -> Estimate | None:
    def rows(cued: bool) -> Array:
        own = [each for each in attempts if each.cued == cued and each.spent_s]
        return np.array([(each.delay_s is not None, each.strays, each.spent_s, each.options) for each in own])

    cued, idle = rows(True), rows(False)
    if kind == "switch" and len(cued) and len(idle):
        return intervals.resampled(_pressing_rate, cued, idle)
    if len(cued) and cued[:, 3].min() > 1:
        return intervals.resampled(_choosing_rate, cued)
    return None
