"""Finds lost samples in the time stamps of an LSL stream."""

import numpy as np

from edgebci.formats.arrays import Array

_EVEN_WITHIN = 0.05  # of a sample period
_EVEN_FOR_S = 1.0
_MUSE_PACKET = 12
_MUSE_OVERCOUNT = 2  # packets


class EvenStamps:
    """Where stamps have been evenly spaced, a step of whole periods is a loss, and shows just where.

    Many senders stamp in bunches. There a long step means nothing, and the timeline finds the losses.
    """

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._last_s = np.nan
        self._even_steps = 0
        self._doubtful = 0  # samples that were lost if the stamps turn out to be even

    def gaps(self, stamps: Array) -> list[tuple[int, int]]:
        """Before which of these samples some were lost, and how many."""
        steps, gaps, counted = self._steps(stamps), [], 0
        for at in np.flatnonzero(~(np.abs(steps - 1) < _EVEN_WITHIN)).tolist():
            self._even_steps += at - counted
            counted, step = at + 1, steps[at]
            if not (np.isfinite(step) and step > 1 and abs(step - round(step)) < _EVEN_WITHIN * step):
                self._even_steps = self._doubtful = 0
                continue
            self._doubtful += round(step) - 1
            if self._even_steps >= _EVEN_FOR_S * self._rate:
                gaps.append((at, self._doubtful))
                self._doubtful = 0
        self._even_steps += len(steps) - counted
        return gaps

    def _steps(self, stamps: Array) -> Array:
        steps: Array = np.diff(stamps, prepend=self._last_s) * self._rate
        self._last_s = stamps[-1]
        return steps


class MuseStamps(EvenStamps):
    """muse-lsl stamps by counting packets, and at each loss counts two more than were lost."""

    def gaps(self, stamps: Array) -> list[tuple[int, int]]:
        packets = np.rint((self._steps(stamps) - 1) / _MUSE_PACKET)
        places = np.flatnonzero(np.isfinite(packets) & (packets > _MUSE_OVERCOUNT)).tolist()
        return [(at, (int(packets[at]) - _MUSE_OVERCOUNT) * _MUSE_PACKET) for at in places]
