"""A scan as matching needs it: evenly spaced points, and the way that each surface faces.

Points and directions are complex numbers, x + iy, so that a rotation is one multiplication.
"""

import math

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.scans import Scan

SPACING_M = 0.07
MAX_RANGE_M = 25.0
MIN_RANGE_M = 0.1
_NOISE_M = 0.03  # of a cheap scanner's range
_SEEN_PAST_M = 0.15
_APART_M = 0.3  # a gap that parts one thing from the next
_PERSON_M = 0.7


class Cloud:
    """In the scanner's frame. A normal is a unit vector towards the scanner, or 0 for a corner or a leg."""

    def __init__(self, scan: Scan) -> None:
        self._scan = scan
        ranges = np.asarray(scan.ranges, float)
        good = (ranges > MIN_RANGE_M) & (ranges < MAX_RANGE_M)
        self.points = _evenly(ranges[good], scan.angles[good], abs(scan.angle_step))
        self.normals = _normals(self.points, abs(scan.angle_step))
        self.things = np.cumsum(abs(np.diff(self.points, prepend=self.points[:1])) > _APART_M)  # numbered
        # The least of each beam's neighbours, so that a slight error of heading does not see past an edge.
        self._clear_m = ranges.copy()
        for shift in range(1, 1 + max(1, round(math.radians(1) / abs(scan.angle_step)))):
            np.fmin(self._clear_m[shift:], ranges[:-shift], out=self._clear_m[shift:])
            np.fmin(self._clear_m[:-shift], ranges[shift:], out=self._clear_m[:-shift])

    def loose(self) -> Array:
        """Which points are of a small thing that stands clear of what is behind it, as a person does."""
        ranges = abs(self.points)
        first = np.flatnonzero(np.diff(self.things, prepend=-1))
        last = np.append(first[1:], len(ranges)) - 1
        loose = abs(self.points[last] - self.points[first]) < _PERSON_M
        for end, outwards in ((first, -1), (last, 1)):
            beside = ranges.take(end[:, None] + outwards * np.arange(1, 5), mode="clip")
            loose &= beside.max(axis=1) > ranges[end] + _APART_M
        return np.asarray(loose[self.things])

    def sees_past(self, points: Array) -> Array:
        """Which of these points lie where this scan found empty space."""
        step, last = self._scan.angle_step, len(self._clear_m) - 1
        beam = (np.angle(points) - self._scan.angle_min) / step % (math.tau / abs(step))
        clear_m = self._clear_m.take((beam + 0.5).astype(int), mode="clip")
        return np.asarray((beam <= last) & (clear_m > 1.01 * abs(points) + _SEEN_PAST_M))


def at_most(count: int, values: Array) -> Array:
    """An even choice among them."""
    return values if len(values) <= count else values[np.arange(count) * len(values) // count]


def _evenly(ranges: Array, angles: Array, step_rad: float) -> Array:
    """Means of neighbouring returns, so that a wall counts by its length, whatever the number of beams."""
    points = ranges * np.exp(1j * angles)
    if len(points) < 2:
        return np.asarray(points)
    gaps = np.maximum(abs(np.diff(points)) - _NOISE_M, ranges[1:] * step_rad)
    starts = np.flatnonzero(np.diff(np.cumsum(gaps) // SPACING_M, prepend=0)) + 1
    edges = np.concatenate(([0], starts, [len(points)]))
    return np.asarray(np.add.reduceat(points, edges[:-1]) / np.diff(edges))


def _normals(points: Array, step_rad: float) -> Array:
    along = np.zeros(len(points), complex)
    # A wall seen at a glancing angle has wide gaps between its returns.
    widest_m = 3 * SPACING_M + 12 * step_rad * abs(points)
    flat = np.zeros(len(points), bool)
    for reach in (1, 2, 4):  # the longest straight stretch gives the least noisy direction
        if len(points) <= 2 * reach:
            break
        middle = slice(reach, -reach)
        before, after = points[middle] - points[: -2 * reach], points[2 * reach :] - points[middle]
        chord, back_m, on_m = before + after, abs(before), abs(after)
        straight = abs((before.conj() * after).imag) < _NOISE_M * abs(chord)
        straight &= np.maximum(back_m, on_m) < np.minimum(
            reach * widest_m[middle], 4 * np.minimum(back_m, on_m)
        )
        flat[middle] = straight if reach == 1 else straight & flat[middle]
        along[middle] = np.where(flat[middle], chord, along[middle])
    # The last point of a wall takes its neighbour's direction: where a wall's returns end is no landmark.
    for own, other in ((slice(1, None), slice(-1)), (slice(-1), slice(1, None))):
        along[own] = np.where(along[own] == 0, along[other], along[own])
    normals = 1j * along / np.maximum(abs(along), 1e-9)
    return np.asarray(np.where((normals * points.conj()).real > 0, -normals, normals))
