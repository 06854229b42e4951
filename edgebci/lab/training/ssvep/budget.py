"""From a budget of false activations to a threshold.

A minute of rest holds no event as rare as the budget allows, so the tail of the evidence is extrapolated: peaks
above a low level come at some rate, and their excess is exponential. Decoys, which are the same test run beside
the targets, multiply the data, and show whether a rider's tail is worse than the one that riders have in common.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal, stats

from edgebci.core.decoders.ssvep.scorer import Scorer
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part

BASE = 1.5  # nats: peaks above this make the tail
# The tail that riders have in common, and how many of a rider's own peaks it weighs as.
PRIOR_PEAKS_PER_HOUR, PRIOR_PEAKS = 70.0, 30.0
# With no gaze to learn from, the test looks in every direction over the head, so more rhythms can pass for one.
PRIOR_EXCESS_TAUGHT, PRIOR_EXCESS_UNTAUGHT = 0.92, 1.15
STOP_OFFSET = 1.18  # nats, for pooling its windows, and for its flicker being always in view
MAX_SURPRISE = 0.01  # rest that is less likely than this under the common tail gets a tail of its own
DECOYS_HZ = (-0.9, -0.45, 0.45, 0.9)
_PEAK_SPACING_S = 3.0


@dataclass(frozen=True)
class Tail:
    peaks_per_hour: float
    excess: float  # the mean height of a peak over BASE

    def updated(self, excesses: Array, hours: float) -> "Tail":
        """This tail as a prior, after these peaks in this time."""
        peaks = len(excesses) + PRIOR_PEAKS
        return Tail(
            peaks / (hours + PRIOR_PEAKS / self.peaks_per_hour),
            (float(excesses.sum()) + PRIOR_PEAKS * self.excess) / peaks,
        )

    def explains(self, excesses: Array, hours: float) -> bool:
        """Whether peaks that add up to so much are plausible. Their sum is a gamma variable of Poisson shape."""
        counts = np.arange(1, 10 * math.ceil(self.peaks_per_hour * hours + 2))
        at_least = stats.gamma.sf(excesses.sum(), counts, scale=self.excess)
        chance = stats.poisson.pmf(counts, self.peaks_per_hour * hours) @ at_least
        return not len(excesses) or bool(chance >= MAX_SURPRISE)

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
    """By target: the common tail, and the rider's own wherever the frames of rest refute it."""
    hours = sum(map(len, rest)) * part.params["hop_s"] / 3600
    shifts = [peak_excesses(part, rest, shift_hz) for shift_hz in (0.0, *DECOYS_HZ)]
    tails = []
    for target, found in enumerate(zip(*shifts, strict=True)):
        taught = part.arrays["response_pieces"][part.arrays["owner"] == target].any()
        common = Tail(PRIOR_PEAKS_PER_HOUR, PRIOR_EXCESS_TAUGHT if taught else PRIOR_EXCESS_UNTAUGHT)
        samples = (found[0], hours), (np.concatenate(found), hours * len(shifts))
        tails.append(
            [common, *(common.updated(*sample) for sample in samples if not common.explains(*sample))]
        )
    return tails


def threshold(tails: Sequence[Tail], false_per_hour: float) -> float:
    """The worst tail decides: a calm minute says little about a ride, so rest can only raise a threshold."""
    return max(tail.threshold(false_per_hour) for tail in tails)


def stop_threshold(tails: Sequence[Tail], false_per_hour: float) -> float:
    return round(threshold(tails, false_per_hour) + STOP_OFFSET, 3)
