"""The binomial stopping rule (Mendoza Montoya 2017, 5.4).

Each flash is a hit or a miss. A stimulus is selected once it has more hits, among its latest flashes, than any
unattended one is likely to have. The bound holds for one look, but the rule looks again after every flash, so
it errs more often than `max_error`.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

from edgebci.core.decoders.p300.delay import ScreenDelay
from edgebci.core.decoders.p300.stopping import Selection

MIN_FLASHES, MAX_FLASHES = 2, 10  # of one stimulus


def at_least(hits: int, flashes: int, hit_rate: float) -> float:
    """The chance of this many hits or more (eq. 5.42 and 5.44)."""
    return sum(
        math.comb(flashes, count) * hit_rate**count * (1 - hit_rate) ** (flashes - count)
        for count in range(hits, flashes + 1)
    )


def any_of(rivals: int, chance: float) -> float:
    """The chance that one or more of the unattended stimuli do what each does with this chance (eq. 5.43)."""
    return 1 - (1 - chance) ** rivals


class BinomialRule:
    """As published: it heeds no prior, no urgency and no change of the screen's delay."""

    urgent = False

    def __init__(self, threshold: float, false_hit_rate: float, max_error: float) -> None:
        self._threshold, self._max_error = threshold, max_error
        self._tails = [
            [min(1.0, at_least(hits, flashes, false_hit_rate)) for hits in range(flashes + 1)]
            for flashes in range(MAX_FLASHES + 1)
        ]
        self.start((1,))

    def start(self, groups: tuple[int, ...], prior: tuple[float, ...] = ()) -> None:
        self._groups = [range(sum(groups[:axis]), sum(groups[: axis + 1])) for axis in range(len(groups))]
        self._rivals = max(
            1, sum(groups) - len(groups)
        )  # a lone item is its own rival: nobody may be looking
        self._hits: list[deque[bool]] = [deque(maxlen=MAX_FLASHES) for _ in range(sum(groups))]
        self._errors = [1.0] * sum(groups)

    def observe(self, stimulus: int, scores: Sequence[float], onset_s: float) -> Selection | None:
        hits, errors = self._hits[stimulus - 1], self._errors
        hits.append(scores[len(scores) // 2] > self._threshold)
        if len(hits) >= MIN_FLASHES:
            errors[stimulus - 1] = any_of(self._rivals, self._tails[len(hits)][sum(hits)])
        # In a matrix a column and a row must pass together, each ahead of the rest of its group.
        best = [min(group, key=errors.__getitem__) for group in self._groups]
        error = max(errors[index] for index in best)
        if error > self._max_error or any(
            errors[group.start : group.stop].count(errors[index]) > 1
            for group, index in zip(self._groups, best, strict=True)
        ):
            return None
        return Selection(tuple(index + 1 for index in best), 1 - error)

    def evidence(self) -> tuple[float, ...]:
        limit = math.log(self._max_error)
        return tuple(abs(math.log(max(error, self._max_error)) / limit) for error in self._errors)

    def flashes_to_stop(self, separation: float) -> float:
        """The misses of an idle spell fill the window, so it takes as many hits as a full one needs."""
        hit_rate = math.erfc((self._threshold - separation) / math.sqrt(2)) / 2
        enough = [any_of(2, tail) <= self._max_error for tail in self._tails[MAX_FLASHES]]
        hits = enough.index(True) if any(enough) else MAX_FLASHES + 1
        counts = range(hits, MAX_FLASHES + 1)
        return next((count for count in counts if at_least(hits, count, hit_rate) >= 0.9), math.inf)


def create(settings: dict[str, Any], separation: float, delay: ScreenDelay) -> BinomialRule:
    return BinomialRule(settings["threshold"], settings["false_hit_rate"], settings["max_error"])
