"""Puts a file's rows where they belong in time, as a live amplifier's driver does.

A short loss of known length becomes that many lost samples, which the front end bridges. Any other gap is a boundary.
"""

from collections.abc import Callable

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.recordings.gaps import Gaps
from edgebci.formats.recordings.recording import Annotation
from edgebci.formats.recordings.source import BOUNDARY

LONGEST_BRIDGE_S = 0.06  # the front end's own limit


class Bridged:
    def __init__(self, rows: int, gaps: Gaps, rate: float, read: Callable[[int, int], Array]) -> None:
        short = {
            row: lost for row, lost in sorted(gaps.items()) if 0 < lost <= round(LONGEST_BRIDGE_S * rate)
        }
        self._rows, self._read = rows, read
        self._resumed = np.array(list(short), dtype=np.int64)  # the row after each short loss
        self._lost_before = np.cumsum([0, *short.values()])
        lost = int(self._lost_before[-1])
        self.samples = rows + lost
        self.breaks = sorted(set(gaps) - set(short))
        self.boundaries = [Annotation(int(self.place(row)) / rate, 0.0, BOUNDARY) for row in self.breaks]
        self.warnings = [
            f"short gaps are bridged, as they are live: {len(short)}, of {lost} samples in all."
        ] * bool(lost)

    def place(self, rows: Array | int) -> Array:
        """The sample that each row is."""
        return rows + self._lost_before[np.searchsorted(self._resumed, rows, side="right")]

    def read(self, start: int, stop: int) -> Array:
        if self.samples == self._rows:
            return self._read(start, stop)
        resumed_at = self._resumed + self._lost_before[1:]
        # The rows that may fall in this stretch, and perhaps a few before it.
        after = min(int(np.searchsorted(resumed_at, start, side="right")) + 1, len(resumed_at))
        first = min(max(start - int(self._lost_before[after]), 0), self._rows - 1)
        last = min(stop - int(self._lost_before[after - 1]) + 1, self._rows)
        rows = self._read(first, max(last, first + 1))
        places = self.place(np.arange(first, first + len(rows))) - start
        inside = (places >= 0) & (places < stop - start)
        data = np.full((stop - start, rows.shape[1]), np.nan)
        data[places[inside]] = rows[inside]
        return data
