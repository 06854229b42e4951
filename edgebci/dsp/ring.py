"""The recent past of a stream, in fixed memory."""

import numpy as np
from numpy.typing import DTypeLike

from edgebci.arrays import Array


class Ring:
    """The last `capacity` rows, addressed by stream index. Any span of them is one contiguous view.

    Rows are appended to a buffer of twice the capacity, and moved to its front when it is full.
    """

    def __init__(self, capacity: int, channels: int, dtype: DTypeLike = np.float64) -> None:
        self.capacity = capacity
        self.stop = 0  # the stream index after the newest row
        self._buffer = np.zeros((2 * capacity, channels), dtype)
        self._end = capacity

    def restart(self, index: int, fill: Array | float = 0.0) -> None:
        """The next row written has this stream index. All rows before it read as `fill`."""
        self._buffer[: self.capacity] = fill
        self._end, self.stop = self.capacity, index

    def write(self, rows: Array) -> None:
        """At most `capacity` rows at a time."""
        count, end = len(rows), self._end
        if end + count > 2 * self.capacity:
            self._buffer[: self.capacity] = self._buffer[end - self.capacity : end]
            end = self.capacity
        self._buffer[end : end + count] = rows
        self._end = end + count
        self.stop += count

    def read(self, start: int, stop: int) -> Array:
        """A view, valid until the next write."""
        if not self.stop - self.capacity <= start <= stop <= self.stop:
            raise IndexError(f"rows {start} to {stop} are not among the {self.capacity} before {self.stop}")
        offset = self._end - self.stop
        return self._buffer[start + offset : stop + offset]

    def latest(self, count: int) -> Array:
        return self.read(self.stop - count, self.stop)
