"""Time stamps that tell when samples arrived, not when they were taken.

A sample never arrives before it is taken, so the truth is the line under all the stamps and closest to them, as
for the live clock (devices/amplifiers/clock.py). A line through their middle is half a burst late.
"""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgebci.formats.arrays import Array

_SETTLE_S = 3.0  # a link that was only held up has caught up by then
_LEAST_LOSS_S = 0.02
_HULL_POINTS = 2048


def burst_ends(times_s: Array) -> Array | None:
    """The last sample of each burst, which waited least. None if the stamps do not come in bursts."""
    steps = np.diff(times_s)
    if len(steps) < 8:
        return None
    # The median over stretches, since a pause or a reset of the clock would spoil the mean.
    stride = max(len(steps) // 8, 1)
    period_s = np.median(np.diff(times_s[::stride])) / stride
    if not period_s > 0 or np.mean(np.abs(steps) < period_s / 4) < 0.45:
        return None
    ends = np.append(np.flatnonzero(np.abs(steps) > period_s), len(steps))
    return ends if len(ends) > 3 else None


def losses(times_s: Array, ends: Array) -> list[int]:
    """The samples before which whole bursts were lost: from there on, even the promptest stamps stay late."""
    ends_s = times_s[ends]
    between_s = float(np.median(np.diff(ends_s)))
    reach = int(np.clip(_SETTLE_S / max(between_s, 1e-3), 2, max(len(ends) // 4, 2)))
    period_s = np.median((ends_s[reach:] - ends_s[:-reach]) / (ends[reach:] - ends[:-reach]))
    late_s = ends_s - period_s * ends
    least_s = sliding_window_view(np.pad(late_s, reach - 1, constant_values=np.inf), reach).min(axis=1)
    rises_s = (
        least_s[reach:] - least_s[: len(ends) - 1]
    )  # the least after each burst, less the least up to it
    jumps_s = np.diff(late_s)
    threshold_s = max(_LEAST_LOSS_S, between_s / 2, 4 * float(np.median(np.abs(jumps_s))))
    risen = np.flatnonzero(rises_s[: len(rises_s) - reach // 2] > threshold_s)
    runs = np.split(risen, np.flatnonzero(np.diff(risen) > 1) + 1)
    return [int(ends[run[jumps_s[run].argmax()]]) + 1 for run in runs if len(run)]


def taken_at(stamps_s: Array, places: Array, breaks: list[int]) -> Array:
    """When each sample was taken: a straight line for each unbroken run. `places` count lost samples too."""
    times_s = stamps_s.copy()
    in_bursts = burst_ends(stamps_s) is not None
    for start, stop in pairwise([0, *breaks, len(stamps_s)]):
        if stop - start > 2:
            run_s, x = stamps_s[start:stop], places[start:stop] - places[start:stop].mean()
            line_s = run_s.mean() + x * (x @ (run_s - run_s.mean())) / (x @ x)
            if in_bursts or _only_ever_late(run_s, line_s):
                line_s += _line_under(x, run_s - line_s)
            times_s[start:stop] = line_s
    return np.maximum.accumulate(times_s)


def _only_ever_late(run_s: Array, line_s: Array) -> bool:
    """Whether the stamps stray by delay rather than by noise, which goes both ways and averages out."""
    steps_s, errors_s = np.diff(run_s), run_s - line_s
    period_s = line_s[1] - line_s[0]
    low_s, middle_s, high_s = np.percentile(errors_s, [1, 50, 99])
    if high_s - low_s < period_s:
        return False
    # LSL stamps a chunk as it is sent, and dates its other samples back at the nominal rate.
    dated_back = np.mean(np.abs(steps_s - np.median(steps_s)) < 1e-3 * period_s) > 0.6
    return bool(dated_back or high_s - middle_s > 3 * (middle_s - low_s))


def _line_under(x: Array, y: Array) -> Array:
    """The edge of the lower convex hull that spans the middle, at each x."""
    size = -(-len(x) // _HULL_POINTS)
    lowest = [at + int(y[at : at + size].argmin()) for at in range(0, len(x), size)]
    hull: list[int] = []
    for c in lowest:
        while len(hull) > 1:
            a, b = hull[-2:]
            if (y[b] - y[a]) * (x[c] - x[a]) < (y[c] - y[a]) * (x[b] - x[a]):
                break
            hull.pop()
        hull.append(c)
    a, b = next(edge for edge in pairwise(hull) if x[edge[1]] >= 0)
    return y[a] + (x - x[a]) * (y[b] - y[a]) / (x[b] - x[a])
