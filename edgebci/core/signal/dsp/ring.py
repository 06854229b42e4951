"""The recent past of a stream, in fixed memory."""

import numpy as np
from numpy.typing import DTypeLike

from edgebci.formats.arrays import Array


class Ring:
    """The last `capacity` rows, addressed by stream index. Any span of them is one contiguous view.

    Rows are appended to a buffer of twice the capacity, and moved to its front when it is full.
    """

    def __init__(self, capacity: int, channels: int, dtype: DTypeLike = np.float64) -> None:
        self.capacity = capacity
        self.stop = 0  # the stream index after the newest row
        self._rows = 2 * capacity
        self._buffer = np.zeros((self._rows, channels), dtype)
        self._end = capacity

    def restart(self, index: int, fill: Array | float = 0.0) -> None:
        """The next row written has this stream index. All rows before it read as `fill`."""
        self._buffer[: self.capacity] = fill
        self._end, self.stop = self.capacity, index

    def write(self, rows: Array) -> None:
        """At most `capacity` rows at a time."""
        count, start = len(rows), self._end
        if start + count > self._rows:
            self._buffer[: self.capacity] = self._buffer[start - self.capacity : start]
            start = self.capacity
        self._end = end = start + count
        self._buffer[start:end] = rows
        self.stop += count

    def read(self, start: int, stop: int) -> Array:
        """A view, valid until the next write."""
        if not self.stop - self.capacity <= start <= stop <= self.stop:
            raise IndexError(f"rows {start} to {stop} are not among the {self.capacity} before {self.stop}")
        offset = self._end - self.stop
        return self._buffer[start + offset : stop + offset]

    def latest(self, count: int) -> Array:
        """At most `capacity` rows."""
        return self._buffer[self._end - count : self._end]
