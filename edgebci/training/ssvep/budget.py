"""From a budget of false activations to a threshold.

A minute of rest holds no event as rare as the budget allows, so the tail of the evidence is extrapolated: peaks
above a low level come at some rate, and their excess is exponential. Decoys, which are the same test run beside
the targets, multiply the data, and a prior stands for the riders' common experience.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from edgebci.arrays import Array
from edgebci.bundle.contents import Part
from edgebci.decoders.ssvep.scorer import Scorer

BASE = 1.5  # nats: peaks above this make the tail
# The tail that riders have in common, and how many of a rider's own peaks it weighs as.
PRIOR_PEAKS_PER_HOUR, PRIOR_EXCESS, PRIOR_PEAKS = 70.0, 0.9, 30.0
DECOYS_HZ = (-0.9, -0.45, 0.45, 0.9)
_PEAK_SPACING_S = 3.0


@dataclass(frozen=True)
class Tail:
    peaks_per_hour: float
    excess: float  # the mean height of a peak over BASE

    @classmethod
    def estimate(cls, excesses: Array, hours: float) -> "Tail":
        peaks = len(excesses) + PRIOR_PEAKS
        return cls(
            peaks / (hours + PRIOR_PEAKS / PRIOR_PEAKS_PER_HOUR),
            (float(excesses.sum()) + PRIOR_PEAKS * PRIOR_EXCESS) / peaks,
        )

    def threshold(self, false_per_hour: float) -> float:
        return round(BASE + self.excess * math.log(max(1.0, self.peaks_per_hour / false_per_hour)), 3)


def peak_excesses(part: Part, rest: Sequence[Array], shift_hz: float) -> list[Array]:
    """By target: how far each peak of the evidence rose over BASE in these runs of frames."""
    scorer, windows = Scorer(part, shift_hz), len(part.params["window_frames"])
    trace = [np.zeros(scorer.evidence.shape[1])]
    for frames in rest:
        scorer.restart()
        for frame in frames:
            scorer.step(frame)
            trace.append(scorer.evidence[:windows].max(axis=0))
    spacing = _PEAK_SPACING_S / part.params["hop_s"]
    columns = np.array([*trace, trace[0]]).T
    return [column[signal.find_peaks(column, BASE, distance=spacing)[0]] - BASE for column in columns]


def null_tails(part: Part, rest: Sequence[Array]) -> list[list[Tail]]:
    """By target, from the frames of each stretch of rest: the common tail, its own, and its own with its decoys'."""
    hours = sum(map(len, rest)) * part.params["hop_s"] / 3600
    shifts = [peak_excesses(part, rest, shift_hz) for shift_hz in (0.0, *DECOYS_HZ)]
    return [
        [
            Tail(PRIOR_PEAKS_PER_HOUR, PRIOR_EXCESS),
            Tail.estimate(found[0], hours),
            Tail.estimate(np.concatenate(found), hours * len(shifts)),
        ]
        for found in zip(*shifts, strict=True)
    ]


def threshold(tails: Sequence[Tail], false_per_hour: float) -> float:
    """The worst tail decides: a calm minute says little about a ride, so rest can only raise a threshold."""
    return max(tail.threshold(false_per_hour) for tail in tails)
