"""How far the chair's whole outline can go along a curve, given one scan.

Points on the floor are complex numbers, x + iy, in the chair's frame: from the middle of the drive axle, x ahead.
"""

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.motion import Pose
from edgebci.formats.scans import Scan
from edgebci.formats.settings.scanner import ScannerSettings

BEARINGS = 360
UNSEEN, CLEAR = 0, 255  # the other codes: an echo, code - 1 centimetres beyond the outline
VIEW_M = (CLEAR - 1) / 100
SIDE_M = 0.05  # kept all round the outline
_TIGHTEST_M = 0.015  # a chair that is already nearer than SIDE_M to something may pass it at this
# A gap in the echoes up to this wide takes the range of its nearer side. Cheap scanners leave many in real rooms.
_GAP_DEG = 20
_FADES_AT_M, _FADES_DEG = 6.0, 45  # so does a wider one between echoes this far off: a wall is out of range
_STRIDE_M = 0.03
_PROBES_M = 0.1
_RAYS = np.exp(1j * np.radians(np.arange(BEARINGS)))


class Room(NamedTuple):
    """Travel of the fastest corner of the chair. Infinite: further than was asked."""

    free_m: float = math.inf  # until it would touch something
    seen_m: float = math.inf  # until its leading end would reach floor that the scanner cannot see


class Outline:
    def __init__(self, fitted: ScannerSettings) -> None:
        self.front_m, self.rear_m, self.half_width_m = fitted.front_m, fitted.rear_m, fitted.half_width_m
        self.reach_m = fitted.reach_m
        self.scanner = complex(fitted.x_m, fitted.y_m)
        # Along each bearing, from the scanner to the outline.
        ends = np.where(_RAYS.real > 0, self.front_m - fitted.x_m, self.rear_m + fitted.x_m)
        sides = self.half_width_m - np.sign(_RAYS.imag) * fitted.y_m
        self.edge_m = np.minimum(ends / (np.abs(_RAYS.real) + 1e-9), sides / (np.abs(_RAYS.imag) + 1e-9))
        self.edge = self.scanner + self.edge_m * _RAYS
        self.hidden = np.zeros(BEARINGS, bool)
        for start, end in fitted.hidden_deg:
            self.hidden |= (np.arange(BEARINGS) - start) % 360 <= (end - start) % 360
        # Spots of floor beyond each end, and the code that shows each to be seen.
        beyond = np.arange(_PROBES_M / 2, 1.5, _PROBES_M)
        across = np.linspace(-1, 1, 13) * (self.half_width_m + 0.3)
        probes = (np.r_[self.front_m + beyond, -self.rear_m - beyond][:, None] + 1j * across).ravel()
        bearings = self.bearings(probes)
        codes = (np.abs(probes - self.scanner) - self.edge_m[bearings] - _PROBES_M) * 100
        lengthwise = np.flatnonzero(np.abs(_RAYS.real) > 0.05)
        self.probes = np.r_[probes, self.edge[lengthwise]]
        self.probe_bearings = np.r_[bearings, lengthwise]
        self.probe_codes = np.r_[codes.clip(1, CLEAR), np.ones(len(lengthwise))]

    def bearings(self, points: Array) -> Array:
        return np.rint(np.angle(points - self.scanner, deg=True)).astype(int) % BEARINGS

    def gaps_m(self, points: Array) -> Array:
        """From the outline to each point; negative inside it."""
        along = np.abs(points.real - (self.front_m - self.rear_m) / 2) - (self.front_m + self.rear_m) / 2
        across = np.abs(points.imag) - self.half_width_m
        corner = (along > 0) & (across > 0)
        return np.where(corner, np.sqrt(along * along + across * across), np.maximum(along, across))

    def pace_mps(self, linear_mps: float, angular_radps: float) -> float:
        """The speed of its fastest corner."""
        turn = abs(angular_radps)
        return math.hypot(abs(linear_mps) + turn * self.half_width_m, turn * max(self.front_m, self.rear_m))


outline_of = lru_cache(8)(Outline)


def _bearings_of(scan: Scan, fitted: ScannerSettings) -> Array:
    angles_deg = np.degrees(-scan.angles if fitted.upside_down else scan.angles)
    return np.rint(angles_deg + fitted.heading_deg).astype(int) % BEARINGS


def as_fitted(scan: Scan, fitted: ScannerSettings) -> Scan:
    """For matching and mapping: the right way up, and without echoes from the chair itself."""
    outline, bearings = outline_of(fitted), _bearings_of(scan, fitted)
    own = outline.hidden[bearings] | (scan.ranges <= outline.edge_m[bearings])
    ranges = np.where(own, np.nan, scan.ranges)
    if fitted.upside_down:
        return Scan(scan.t, ranges[::-1], -float(scan.angles[-1]), scan.angle_step)
    return Scan(scan.t, ranges, scan.angle_min, scan.angle_step)


def condense(scan: Scan, fitted: ScannerSettings) -> bytes:
    """All that the gate needs of a scan: a code for each degree, anticlockwise from the chair's straight ahead.

    An echo from within the outline, or too close to measure, counts as touching it.
    """
    outline, bearings = outline_of(fitted), _bearings_of(scan, fitted)
    ranges = np.full(BEARINGS, np.nan)
    np.fmin.at(
        ranges,
        bearings,
        np.where(np.isnan(scan.ranges), np.inf, scan.ranges) if fitted.open_air else scan.ranges,
    )
    ranges[outline.hidden] = np.nan
    echoes, missing = np.flatnonzero(~np.isnan(ranges)), np.flatnonzero(np.isnan(ranges) & ~outline.hidden)
    if len(echoes) and len(missing):
        after = np.searchsorted(echoes, missing)
        left, right = echoes[after % len(echoes)], echoes[after - 1]
        nearer_m, width = np.minimum(ranges[left], ranges[right]), (left - right - 1) % BEARINGS
        fades = (nearer_m > _FADES_AT_M) & (width <= _FADES_DEG)
        ranges[missing] = np.where((width <= _GAP_DEG) | fades, nearer_m, np.nan)
    codes = np.clip(1 + np.floor((ranges - outline.edge_m) * 100), 1, CLEAR)
    return np.where(np.isnan(codes), UNSEEN, codes).astype(np.uint8).tobytes()


def from_pose(points: Array, pose: Pose) -> Array:
    """The same points, as seen from `pose`."""
    return (points - complex(pose.x_m, pose.y_m)) * cmath.exp(-1j * pose.heading_rad)


def to_pose(points: Array, pose: Pose) -> Array:
    """The inverse of `from_pose`."""
    return points * cmath.exp(1j * pose.heading_rad) + complex(pose.x_m, pose.y_m)


def along_curve(linear_mps: float, angular_radps: float, times_s: Array) -> tuple[Array, Array]:
    """Where the chair would be at each time, and the way it would face, as a number of length 1."""
    facing = np.exp(1j * angular_radps * times_s)
    if abs(angular_radps) < 1e-6 * abs(linear_mps):
        return linear_mps * times_s + 0j, facing
    return (facing - 1) * (linear_mps / (1j * angular_radps)), facing


class Clearance:
    """One condensed scan. `also` is what else is known to stand around the chair."""

    def __init__(self, fitted: ScannerSettings, condensed: bytes, also: Array | None = None) -> None:
        self.outline = outline = outline_of(fitted)
        self._codes = codes = np.frombuffer(condensed, np.uint8)
        echoed = (codes != UNSEEN) & (codes != CLEAR)
        points = (outline.edge + (codes - 1.0) / 100 * _RAYS)[echoed]
        self.points = points if also is None else np.concatenate([points, also])
        self._gaps_m = outline.gaps_m(self.points)
        unseen = outline.probes[codes[outline.probe_bearings] < outline.probe_codes]
        self._unseen_ahead = unseen[unseen.real > outline.front_m - 1e-6]
        self._unseen_behind = unseen[unseen.real < 1e-6 - outline.rear_m]
        self.all_round = bool(codes.all())  # else a turn may swing a corner over unseen floor

    def sees_past(self, points: Array) -> Array:
        """Whether the floor at each is shown to be empty."""
        bearings = self.outline.bearings(points)
        beyond_m = np.abs(points - self.outline.scanner) - self.outline.edge_m[bearings]
        return self._codes[bearings] > np.maximum(0, beyond_m + _PROBES_M) * 100

    def room(
        self, linear_mps: float, angular_radps: float, within_m: float, since: Pose | None = None
    ) -> Room:
        """Along the curve of this motion, up to `within_m`. `since` is how the chair has moved since the scan."""
        outline = self.outline
        gone_m = math.hypot(since.x_m, since.y_m) + abs(since.heading_rad) * outline.reach_m if since else 0.0
        within_m = min(within_m, VIEW_M - gone_m)
        near = self.points[self._gaps_m < within_m + gone_m + SIDE_M]
        near = from_pose(near, since) if since else near
        free_m = self._travel_m(near, linear_mps, angular_radps, within_m, SIDE_M)
        # What the scanner cannot see goes along with the chair, so it is not moved by `since`.
        unseen = self._unseen_ahead if linear_mps > 0 else self._unseen_behind if linear_mps < 0 else near[:0]
        seen_m = self._travel_m(unseen, linear_mps, angular_radps, within_m, 0.0)
        return Room(free_m, min(seen_m, round(VIEW_M - gone_m, 3)))

    def _travel_m(
        self, points: Array, linear: float, angular: float, within_m: float, side_m: float
    ) -> float:
        if not len(points):
            return math.inf
        outline = self.outline
        now_m = outline.gaps_m(points)
        if not (near := now_m < within_m + side_m).any():
            return math.inf
        points, now_m = points[near], now_m[near]
        # What is already too near blocks only the moves that come nearer still, so that the chair can get away.
        kept_m = min(side_m, max(_TIGHTEST_M, float(now_m.min()) - 0.01))
        travels_m = np.arange(0, within_m + _STRIDE_M, _STRIDE_M)
        where, facing = along_curve(linear, angular, travels_m / outline.pace_mps(linear, angular))
        spare_m = outline.gaps_m((points - where[:, None]) * facing.conj()[:, None])
        spare_m -= np.minimum(kept_m, now_m - 1e-4)
        if not (touching := (spare_m < 0).any(axis=1)).any():
            return math.inf
        first = int(touching.argmax())
        # No part of the chair outruns its fastest corner. Whole millimetres replay alike on any processor.
        left_m = spare_m[first - 1, spare_m[first] < 0].min()
        return round(float(travels_m[first - 1] + left_m) + kept_m, 3)
