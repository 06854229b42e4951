"""A threshold for a budget of false presses, and what it gives on held-out windows."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from edgebci.core.decoders.switch.trigger import Trigger
from edgebci.formats.arrays import Array
from edgebci.lab.training.switch.windows import Windows


def deviations_for(rest: Array, follows: Array, period_s: float, false_per_min: float) -> float:
    """How many deviations above its mean the score of rest rises only `false_per_min` times a minute.

    A calibration holds two or three such rises, too few to count. Rice's formula for a Gaussian process gives
    their rate from the correlation of neighbouring scores. `follows` marks scores that come right after the last.
    """
    steps = np.diff(rest)[follows[1:]]
    correlation = 1 - np.mean(steps**2) / (2 * rest.var())
    mean_crossings_per_min = np.arccos(np.clip(correlation, -1, 1)) / (2 * np.pi) * 60 / period_s
    return float(np.sqrt(2 * np.log(max(mean_crossings_per_min / false_per_min, math.e))))


@dataclass(frozen=True)
class Outcome:
    movements: int
    caught: int
    false: int
    rest_min: float


def outcome(windows: Windows, pressed: Array, period_s: float, rows: slice = slice(None)) -> Outcome:
    moving, piece, pressed = windows.moving[rows], windows.piece[rows], pressed[rows]
    rest = ~moving & windows.settled[rows]
    return Outcome(
        movements=len(np.unique(piece[moving])),
        caught=len(np.unique(piece[moving & pressed])),
        false=int((pressed & rest).sum()),
        rest_min=int(rest.sum()) * period_s / 60,
    )


def slow_press_s(windows: Windows, pressed: Array, period_s: float) -> float | None:
    """The time that 9 movements in 10 beat. None if fewer than that press at all."""
    hops = [pressed[windows.piece == piece] for piece in windows.pieces(moving=True)]
    delays_s = [(each.argmax() + 1) * period_s if each.any() else np.inf for each in hops]
    slow_s = float(np.quantile(delays_s, 0.9, method="inverted_cdf"))
    return round(slow_s, 2) if slow_s < np.inf else None


def presses(scores: Array, usable: Array, trigger: Trigger) -> Array:
    return np.array([trigger.step(*each) for each in zip(scores.tolist(), usable.tolist(), strict=True)])


def chance_of_luck(windows: Windows, scores: Array, rows: Array) -> float:
    """Mann-Whitney's one-sided p that movements score above rest. A piece, not a window, is one observation."""
    means = [
        [scores[rows & (windows.piece == piece)].mean() for piece in np.unique(windows.piece[rows & kind])]
        for kind in (windows.moving, ~windows.moving)
    ]
    return float(stats.mannwhitneyu(*means, alternative="greater").pvalue)
