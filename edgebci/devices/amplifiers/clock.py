"""When each sample was taken, on this computer's clock.

A sample never arrives before it is taken, and now and then one arrives with the least possible delay. So the
truth is the line that runs under all (index, arrival) points and closest to them: an edge of their lower
convex hull (Moon, Skelly and Towsley 1999). Bursts and stalls only add points above it; drift is its slope.
"""

from collections import deque
from itertools import pairwise
from statistics import median

BIN_S = 0.5  # only the promptest arrival of each bin is kept
BINS = 64
RECENT_BINS = 12
MAX_DRIFT = 0.025  # an ADS1299 on its own oscillator is within 2 %

_Point = tuple[float, float]


class SampleClock:
    def __init__(self, rate: float) -> None:
        self.started = False
        self.scatter_s = 0.0  # how far above the line the promptest arrival of a bin typically is
        self._nominal_s = self._period_s = 1 / rate
        self._zero_s = 0.0
        self._points: deque[_Point] = deque(maxlen=BINS)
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
            self.started, late_s = True, 0.0
        if self._promptest is None:
            self._promptest, self._bin_end_s = (index, host_s), host_s + BIN_S
        elif late_s <= self._late_s(self._promptest):
            self._promptest = index, host_s
        if host_s >= self._bin_end_s:
            self._points.append(self._promptest)
            self._promptest = None
            self._fit()

    def _late_s(self, point: _Point) -> float:
        return point[1] - self.time_of(point[0])

    def _fit(self) -> None:
        if len(self._points) < 2:
            return
        middle = (self._points[0][0] + self._points[-1][0]) / 2
        left, right = next(edge for edge in pairwise(_lower_hull(self._points)) if edge[1][0] >= middle)
        slope = (right[1] - left[1]) / (right[0] - left[0])
        self._period_s = min(max(slope, self._nominal_s * (1 - MAX_DRIFT)), self._nominal_s * (1 + MAX_DRIFT))
        zeros_s = [host_s - index * self._period_s for index, host_s in self._points]
        # Only the slope is taken from the distant past: a small error in it adds up over that long.
        self._zero_s = min(zeros_s[-RECENT_BINS:])
        self.scatter_s = median(zeros_s) - min(zeros_s)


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
