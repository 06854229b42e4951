"""From scored attempts to counts, and from counts to figures with intervals."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.lab.evaluation import intervals
from edgebci.lab.evaluation.intervals import Estimate
from edgebci.lab.evaluation.scoring import Attempt
from edgebci.paradigms import plug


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
        cued = [attempt for attempt in attempts if attempt.counted and attempt.cued]
        idle = [attempt for attempt in attempts if attempt.counted and not attempt.cued]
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


def shares(
    counts: Counts, wrong: Callable[[int, int], Estimate] | None = None, idle_trials: bool = False
) -> Figures:
    """`wrong` is the interval that suits wrong actions. With `idle_trials`, each holds one false action at most."""
    return Figures(
        counts,
        correct_share=intervals.share(counts.correct, counts.trials) if counts.trials else None,
        wrong_share=wrong(counts.wrong, counts.trials) if wrong and counts.trials else None,
        idle_false_share=intervals.share(counts.false, counts.idle) if idle_trials and counts.idle else None,
        false_per_min=intervals.rate(counts.false, counts.rest_s / 60) if counts.rest_s else None,
    )


def from_counts(kind: str, counts: Counts) -> Figures:
    """The figures that need no single attempt."""
    figures: Figures = plug(kind, "scoring").from_counts(counts)
    return figures


def summarise(kind: str, attempts: Sequence[Attempt]) -> Figures:
    figures = from_counts(kind, Counts.of(attempts))
    return replace(figures, **getattr(plug(kind, "scoring"), "from_attempts", speed)(attempts))


def auc(higher: Array, lower: Array) -> float:
    """The chance that a value of the first group is above one of the second, with ties as half."""
    ordered = np.sort(lower)
    below = np.searchsorted(ordered, higher, "left") + np.searchsorted(ordered, higher, "right")
    return float(below.mean() / (2 * len(lower)))


def entropy(share: float) -> float:
    return -sum(part * math.log2(part) for part in (share, 1 - share) if part > 0)


def bits_per_selection(accuracy: float, options: float) -> float:
    """Wolpaw's formula: options are equally likely, and so are mistakes. At or below chance it is 0."""
    if accuracy * options <= 1:
        return 0.0
    return math.log2(options) - entropy(accuracy) - (1 - accuracy) * math.log2(options - 1)


def _choosing_rate(rows: Array) -> float:
    """Bits a minute. Rows are cued attempts: right, strays, seconds, options. A miss only takes time."""
    right, strays, spent_s, options = rows.sum(axis=0).tolist()
    if not right or not spent_s:
        return 0.0
    selections = right + strays
    return 60 * selections * bits_per_selection(right / selections, options / len(rows)) / spent_s


def timed_rows(attempts: Sequence[Attempt], cued: bool) -> Array:
    """For each attempt that took time: right, strays, seconds, options."""
    own = [each for each in attempts if each.cued == cued and each.spent_s]
    return np.array([(each.delay_s is not None, each.strays, each.spent_s, each.options) for each in own])


def speed(attempts: Sequence[Attempt]) -> dict[str, Estimate | None]:
    """The median time and, where there was a choice, the transfer rate."""
    delays, cued = delays_s(attempts), timed_rows(attempts, True)
    chooses = len(cued) and cued[:, 3].min() > 1
    return {
        "median_s": intervals.median(delays) if delays else None,
        "bits_per_min": intervals.resampled(_choosing_rate, cued) if chooses else None,
    }
