"""When each sample was taken, on this computer's clock.

A sample never arrives before it is taken, and now and then one arrives with the least possible delay. So the
truth is the line that runs under all (index, arrival) points and closest to them: an edge of their lower
convex hull (Moon, Skelly and Towsley 1999). Bursts and stalls only add points above it; drift is its slope.

A link that queues tilts those points just as a slow oscillator does. So the line follows them only as far and
as fast as an oscillator could go. What is left over stays in sight, as the age of the samples.
"""

from collections import deque
from itertools import pairwise
from statistics import median

from edgebci.formats.settings.amplifier import MAX_SLOW_CLOCK

BIN_S = 0.5  # only the promptest arrival of each bin is kept
BINS = 64
RECENT_BINS = 12
LEARNING_BINS = 32
MAX_FAST_CLOCK = 0.025  # an ADS1299's own oscillator, at any temperature
_SUDDEN = 1e-3  # a known clock never changes by this share at once
_WARMING = 1e-5 * BIN_S  # but it may by this share in each bin
_STRAIGHT_S = 0.005
_QUEUED_S = 0.03  # when even the promptest arrivals are this late, the link is holding them

_Point = tuple[float, float]


class SampleClock:
    def __init__(self, rate: float, max_slow: float = MAX_SLOW_CLOCK) -> None:
        self.started = False
        self.scatter_s = 0.0  # how far above the line the promptest arrival of a bin typically is
        self.ahead_s = 0.0  # how much more EEG has lately come than even the fastest clock could make
        self._nominal_s = self._period_s = 1 / rate
        self._longest_s = self._nominal_s / (1 - max_slow)
        self._known_s: float | None = None  # the period, once it has been learned
        self._zero_s = 0.0
        self._points: deque[_Point] = deque(maxlen=BINS)
        self._first_points: list[_Point] = []
        self._promptest: _Point | None = None
        self._bin_end_s = 0.0

    @property
    def span_s(self) -> float:
        return len(self._points) * BIN_S

    def time_of(self, index: float) -> float:
        return self._zero_s + index * self._period_s

    def index_at(self, host_s: float) -> float:
        return (host_s - self._zero_s) / self._period_s

    def observe(self, index: int, host_s: float) -> None:
        """Sample `index` was taken no later than `host_s`. Indices must rise."""
        late_s = host_s - self.time_of(index)
        if late_s < 0 or not self.started:
            self._zero_s += late_s
            self.ahead_s -= late_s * self.started
            self.started, late_s = True, 0.0
        if self._promptest is None:
            self._promptest, self._bin_end_s = (index, host_s), host_s + BIN_S
        elif late_s <= self._late_s(self._promptest):
            self._promptest = index, host_s
        if host_s >= self._bin_end_s:
            self._points.append(self._promptest)
            if len(self._first_points) < RECENT_BINS:
                self._first_points.append(self._promptest)
            self._promptest = None
            self.ahead_s = max(0.0, self.ahead_s - 2 * _SUDDEN * BIN_S)
            self._fit(index)

    def _late_s(self, point: _Point) -> float:
        return point[1] - self.time_of(point[0])

    def _fit(self, newest: int) -> None:
        if len(self._points) < 2:
            return
        middle = (self._points[0][0] + self._points[-1][0]) / 2
        left, right = next(edge for edge in pairwise(_lower_hull(self._points)) if edge[1][0] >= middle)
        period_s = max((right[1] - left[1]) / (right[0] - left[0]), self._nominal_s / (1 + MAX_FAST_CLOCK))
        if self._known_s and period_s < self._known_s * (1 - _SUDDEN) and self.ahead_s > _QUEUED_S:
            self._known_s, self._first_points = (
                None,
                [],
            )  # samples keep beating the line: it was learned wrong
        if self._known_s is None:
            self._learn(period_s)
        else:
            self._follow(period_s, self._known_s, newest)
        # From bin to bin, so that a growing queue is not taken for jitter.
        lates_s = [self._late_s(point) for point in self._points]
        steps_s = [later - earlier for earlier, later in pairwise(lates_s)]
        usual_s = median(steps_s)
        self.scatter_s = median(abs(step_s - usual_s) for step_s in steps_s)

    def _learn(self, period_s: float) -> None:
        """Until a believable slope has lasted, the line stays under the very first arrivals too."""
        believable = period_s <= self._longest_s
        self._period_s = period_s if believable else self._nominal_s
        self._zero_s += min(map(self._late_s, (*self._first_points, *self._points)))
        lates_s = list(map(self._late_s, self._points))
        straight = min(lates_s[-4:]) - min(lates_s) < _STRAIGHT_S + 2 * self.scatter_s
        if believable and straight and len(self._points) >= LEARNING_BINS:
            self._known_s = period_s

    def _follow(self, period_s: float, known_s: float, newest: int) -> None:
        if abs(period_s / known_s - 1) <= _SUDDEN:
            self._known_s = min(max(period_s, known_s * (1 - _WARMING)), known_s * (1 + _WARMING))
            self._known_s = min(self._known_s, self._longest_s)
        else:
            period_s = known_s
        self._zero_s += newest * (self._period_s - period_s)  # the line turns about the newest sample
        self._period_s = period_s
        # Only the slope is taken from the distant past: a small error in it adds up over that long.
        late_s = min(map(self._late_s, list(self._points)[-RECENT_BINS:]))
        if late_s < _QUEUED_S:
            self._zero_s += min(late_s, _SUDDEN * BIN_S)


def _lower_hull(points: deque[_Point]) -> list[_Point]:
    hull: list[_Point] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull
