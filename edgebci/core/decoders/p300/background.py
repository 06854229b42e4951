"""What flashes score today when they are not attended, at each delay of the screen."""

import math
from collections.abc import Sequence

from edgebci.core.decoders.p300.delay import DELAYS_S

_LEVEL_PRIOR_FLASHES = 16.0
_LEVEL_DECAY = 0.98  # a flash
_DAY_PRIOR_FLASHES, _DAY_MEMORY_FLASHES = 20.0, 150.0
_LEAST_DEVIATION = math.sqrt(0.5)  # a flat signal must not leave the rule touchy
_MOST_SURPRISE = 3.0  # deviations
_MOST_GROWTH = 1e6


class Background:
    """The level is that of the trial's other stimuli, because looking at the screen at all moves every score.

    The spread is kept from trial to trial, and so is a level that has risen: a day unlike the calibration
    then slows selections, and adds no false ones. On so few numbers, lists are quicker than numpy.
    """

    def __init__(self) -> None:
        self._levels, self._deviations = [0.0] * len(DELAYS_S), [1.0] * len(DELAYS_S)
        self._weight = _DAY_PRIOR_FLASHES
        self.start(0)

    def start(self, stimuli: int) -> None:
        self._sums, self._counts = [[0.0] * len(DELAYS_S) for _ in range(stimuli)], [0.0] * stimuli
        self._totals = [0.0] * len(DELAYS_S)
        self._growth = 1.0  # each flash weighs more than the last, which spares making all the old ones decay

    def standardise(self, index: int, scores: Sequence[float]) -> list[float]:
        prior = _LEVEL_PRIOR_FLASHES * self._growth
        others = sum(self._counts) - self._counts[index] + prior
        columns = zip(scores, self._totals, self._sums[index], self._levels, self._deviations, strict=True)
        return [
            (score - (total - own + prior * level if level > 0.0 else total - own) / others) / deviation
            for score, total, own, level, deviation in columns
        ]

    def update(self, index: int, scores: Sequence[float], standard: list[float], unattended: float) -> None:
        """`unattended` is the probability that this flash was not the rider's choice."""
        if len(self._sums) == 1:
            return  # with nothing to compare it to, a lone item's responses would come to pass for background
        self._growth /= _LEVEL_DECAY
        weight = unattended * self._growth
        self._counts[index] += weight
        self._weight = min(self._weight + unattended, _DAY_MEMORY_FLASHES)
        share, most = unattended / self._weight, _MOST_SURPRISE**2
        levels, deviations, sums, totals = self._levels, self._deviations, self._sums[index], self._totals
        for delay, score in enumerate(scores):
            level, deviation, square = levels[delay], deviations[delay], standard[delay] * standard[delay]
            surprise, limit = score - level, _MOST_SURPRISE * deviation
            surprise = limit if surprise > limit else -limit if surprise < -limit else surprise
            added = weight * (level + surprise)
            sums[delay] += added
            totals[delay] += added
            levels[delay] = level + share * surprise
            deviation *= math.sqrt(1.0 + share * ((square if square < most else most) - 1.0))
            deviations[delay] = deviation if deviation > _LEAST_DEVIATION else _LEAST_DEVIATION
        if self._growth > _MOST_GROWTH:
            for row in (*self._sums, self._counts, totals):
                row[:] = [value / self._growth for value in row]
            self._growth = 1.0
