"""What all drivers share: a count of samples that stays true to time, and the checks that it still is."""

import math

import numpy as np

from edgebci.devices.amplifiers.base import StreamInfo
from edgebci.devices.amplifiers.clock import SampleClock
from edgebci.devices.amplifiers.repeats import RepeatGuard
from edgebci.formats.arrays import Array
from edgebci.formats.errors import DeviceError

CAPACITY_S = 2.0  # the most that one read can hold; more is an error, since it would be stale
# Just under the wrap of an 8-bit counter at 250 Hz. The engine stops the chair long before this.
MAX_AGE_S = 1.0
# Polling sees each arrival 0 to 4 ms late. Taking off half of that centres the error.
POLLING_DELAY_S = 0.002
_EARLY_S = 0.1
_SETTLE_S = 3.0
_CONFIRM_S = 1.0


class Timeline:
    """Each read: `add`, `add_numbered` or `skip` in order, then `stamp` if anything came, then `finish`."""

    def __init__(self, device: str, info: StreamInfo, latency_s: float) -> None:
        self.count = 0
        self.lost = 0
        self._capacity = math.ceil(CAPACITY_S * info.rate)
        self._device = device
        self._rate = info.rate
        self._latency_s = latency_s
        self._rows = np.empty((self._capacity, len(info.channels)))
        self._filled = 0
        self._clock = SampleClock(info.rate)
        self._guard = RepeatGuard(info.rate, info.range_uv)
        self._next_number: int | None = None
        self._first_read_s: float | None = None
        self._late_since_s: float | None = None
        self._least_late_s = math.inf

    @property
    def unread(self) -> bool:
        """True until the first `finish`. What waited until then is old, and the driver discards it."""
        return self._first_read_s is None

    def add(self, rows: Array) -> None:
        self._reserve(len(rows))[:] = rows

    def skip(self, count: int) -> None:
        self._reserve(count).fill(np.nan)
        self.lost += count

    def add_numbered(self, numbers: list[int], rows: Array, arrived_s: float) -> None:
        """Rows that the device has numbered, in rising order: a number left out is a lost sample."""
        expected = numbers[0] if self._next_number is None else self._next_number
        self._next_number = numbers[-1] + 1
        if self._next_number - expected == len(numbers):
            self.add(rows)
            return
        block = self._reserve(self._next_number - expected)
        if self._clock.started and self._clock.time_of(self.count - 1) > arrived_s + _EARLY_S:
            raise DeviceError(
                f"{self._device} counted more samples than there was time for: it has restarted, or is "
                "repeating itself. Switch it off and on."
            )
        block.fill(np.nan)
        block[np.subtract(numbers, expected)] = rows
        self.lost += len(block) - len(numbers)

    def stamp(self, host_s: float) -> None:
        """The newest sample was taken no later than this."""
        self._clock.observe(self.count - 1, host_s)

    def stamp_unnumbered(self, host_s: float) -> None:
        """As `stamp`, for a device whose losses show only as samples that are late and stay late."""
        late_s = host_s - self._clock.time_of(self.count - 1)
        usual_s = max(1.5 / self._rate, 0.006) + 6 * self._clock.scatter_s
        self.stamp(host_s)
        if late_s < usual_s or self._clock.span_s < _SETTLE_S:
            self._late_since_s = None
        elif self._late_since_s is None:
            self._late_since_s, self._least_late_s = host_s, late_s
        else:
            self._least_late_s = min(self._least_late_s, late_s)
            if host_s - self._late_since_s >= _CONFIRM_S:
                self.skip(round(self._least_late_s * self._rate))
                self._late_since_s = None

    def finish(self, now_s: float) -> Array:
        rows, self._filled = self._rows[: self._filled], 0
        if self._first_read_s is None:
            self._first_read_s = now_s
        newest_s = self._clock.time_of(self.count - 1) if self._clock.started else self._first_read_s
        if now_s - newest_s > MAX_AGE_S:
            problem = "is more than a second behind" if len(rows) else "has sent no samples for a second"
            raise DeviceError(f"{self._device} {problem}. Check its battery and its connection.")
        if len(rows) and self._guard.repeats(rows):
            raise DeviceError(
                f"{self._device} is repeating the same samples. Check its battery, and switch it off and on."
            )
        return rows

    def sample_at(self, host_s: float) -> float:
        return self._clock.index_at(host_s + self._latency_s) if self._clock.started else 0.0

    def _reserve(self, count: int) -> Array:
        start, self._filled = self._filled, self._filled + count
        if self._filled > self._capacity:
            raise DeviceError(
                f"{self._device} went unread, or lost samples, for over {CAPACITY_S:g} seconds. "
                "Check its connection, and whether this computer is overloaded."
            )
        self.count += count
        return self._rows[start : self._filled]


class TimelineAmplifier:
    """The part of the `Amplifier` contract that a `Timeline` answers. `open` sets `_timeline`."""

    _timeline: Timeline
    lost_samples = 0

    def sample_at(self, host_s: float) -> float:
        return self._timeline.sample_at(host_s)

    def fileno(self) -> int | None:
        return None

    def _start(self, device: str, info: StreamInfo, latency_s: float) -> StreamInfo:
        self._timeline, self.lost_samples = Timeline(device, info, latency_s), 0
        return info

    def _finish(self, now_s: float) -> Array:
        self.lost_samples = self._timeline.lost
        return self._timeline.finish(now_s)
