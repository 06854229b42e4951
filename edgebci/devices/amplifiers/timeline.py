"""What all drivers share: a count of samples that stays true to time, and the checks that it still is."""

import logging
import math
from collections import deque
from dataclasses import replace

import numpy as np

from edgebci.devices.amplifiers.base import StreamInfo
from edgebci.devices.amplifiers.clock import BIN_S, SampleClock
from edgebci.devices.amplifiers.repeats import RepeatGuard
from edgebci.formats.arrays import Array
from edgebci.formats.errors import DeviceError
from edgebci.formats.recordings.decimation import Decimator
from edgebci.formats.settings.amplifier import MAX_SLOW_CLOCK, AmplifierSettings

CAPACITY_S = 2.0  # the most that one read can hold; more is an error, since it would be stale
# Just under the wrap of an 8-bit counter at 250 Hz. The engine stops the chair long before this.
MAX_AGE_S = 1.0
# Polling sees each arrival 0 to 4 ms late. Taking off half of that centres the error.
POLLING_DELAY_S = 0.002
_EARLY_S = 0.1
_SETTLE_S = 3.0
_CONFIRM_BINS = 3
_LEVEL_S = 0.003
MAX_GUESSED_S = 0.25  # of loss made up with no counter to show it: this much could be a queue instead
_MAX_AHEAD_S = 0.5
_log = logging.getLogger(__name__)


class Timeline:
    """Each read: `add`, `add_numbered` or `skip` in order, then `stamp` if anything came, then `finish`."""

    def __init__(
        self, device: str, info: StreamInfo, latency_s: float, max_slow: float = MAX_SLOW_CLOCK
    ) -> None:
        self.count = 0
        self.lost = 0
        self._capacity = math.ceil(CAPACITY_S * info.rate)
        self._device = device
        self._rate = info.rate
        self._latency_s = latency_s
        self._rows = np.empty((self._capacity, len(info.channels)))
        self._filled = 0
        self._clock = SampleClock(info.rate, max_slow)
        self._guard = RepeatGuard(info.rate, info.range_uv)
        self._next_number: int | None = None
        self._first_read_s: float | None = None
        self._least_lates_s = deque([math.inf], maxlen=_CONFIRM_BINS)  # by bin, the newest still open
        self._bin_end_s = -math.inf
        self._guessed_s = 0.0
        self._heard_s = -math.inf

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
                "repeating itself, or two are sending. Switch it off and on, and any other of its kind off."
            )
        block.fill(np.nan)
        block[np.subtract(numbers, expected)] = rows
        self.lost += len(block) - len(numbers)

    def stamp(self, host_s: float) -> None:
        """The newest sample was taken no later than this."""
        self._clock.observe(self.count - 1, host_s)
        if self._clock.ahead_s > _MAX_AHEAD_S:
            raise DeviceError(
                f"{self._device} sends more than its {self._rate:g} samples a second. Another person's headset "
                "may be mixed in: switch that off, and name this one in the settings. Or correct its rate."
            )

    def stamp_unnumbered(self, host_s: float) -> None:
        """As `stamp`, for a device whose losses show only as samples that are late and stay just as late.

        Lateness that keeps growing is a queue, and is left to show as age.
        """
        self.stamp(host_s)
        lates_s, scatter_s = self._least_lates_s, self._clock.scatter_s
        lates_s[-1] = min(lates_s[-1], host_s - self._clock.time_of(self.count - 1))
        if host_s < self._bin_end_s:
            return
        late = min(lates_s) > max(1.5 / self._rate, 0.006) + 6 * scatter_s
        level = abs(lates_s[-1] - lates_s[0]) < _LEVEL_S
        if late and level and len(lates_s) == _CONFIRM_BINS and self._clock.span_s >= _SETTLE_S:
            self._guess_loss(min(lates_s))
            lates_s.clear()
        lates_s.append(math.inf)
        self._bin_end_s = host_s + BIN_S

    def _guess_loss(self, duration_s: float) -> None:
        self._guessed_s += duration_s
        if self._guessed_s > MAX_GUESSED_S:
            raise DeviceError(
                f"{self._device} has lost or held back {self._guessed_s:.1f} s of EEG, and gives no way to tell "
                "which. Move it closer or, if its LSL stream has a counter, set amplifier.counter."
            )
        self.skip(round(duration_s * self._rate))

    def finish(self, now_s: float) -> Array:
        rows, self._filled = self._rows[: self._filled], 0
        if self._first_read_s is None:
            self._first_read_s = now_s
        newest_s = self._clock.time_of(self.count - 1) if self._clock.started else self._first_read_s
        if now_s - newest_s > MAX_AGE_S:
            silent = not len(rows) and now_s - self._heard_s > MAX_AGE_S / 2
            problem = "has sent no samples for a second" if silent else "is more than a second behind"
            raise DeviceError(f"{self._device} {problem}. Check its battery and its connection.")
        if len(rows):
            self._heard_s = now_s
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
    """The part of the `Amplifier` contract that a `Timeline` answers, at a rate that a bundle can have."""

    _settings: AmplifierSettings
    _timeline: Timeline
    _decimator: Decimator
    _warned: tuple[str, ...] = ()
    lost_samples = 0

    def sample_at(self, host_s: float) -> float:
        return self._decimator.output_index(self._timeline.sample_at(host_s))

    def fileno(self) -> int | None:
        return None

    def _start(self, device: str, info: StreamInfo, latency_s: float) -> StreamInfo:
        """Takes the stream as the device sends it, and gives it as `read` will."""
        self._timeline = Timeline(device, info, latency_s, self._settings.max_slow_clock)
        self._decimator = Decimator(info.rate, len(info.channels))
        self.lost_samples = 0
        if info.warnings != self._warned:
            self._warned = info.warnings
            _log.warning("%s", " ".join(info.warnings))
        return replace(info, rate=self._decimator.rate)

    def _finish(self, now_s: float) -> Array:
        self.lost_samples = math.ceil(self._timeline.lost / self._decimator.factor)
        return self._decimator.push(self._timeline.finish(now_s))
