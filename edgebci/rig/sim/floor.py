"""The simulator's ground truth: the map, and things standing on it that the map does not show."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from edgebci.core.navigation.clearance import from_pose, outline_of
from edgebci.formats.arrays import Array
from edgebci.formats.motion import Pose
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.formats.site.occupancy import FREE, OCCUPIED, OccupancyMap

# The simulated chair's outline, and a scanner under its seat that sees all round.
FITTED = ScannerSettings(front_m=0.45, rear_m=0.35, half_width_m=0.32)
SENSOR_RANGE_M = 12.0
BEAMS = 360
_BEARINGS_RAD = np.arange(BEAMS) * math.tau / BEAMS


class Obstacle(NamedTuple):
    label: str
    x_m: float
    y_m: float
    radius_m: float


def _faces(solid: Array) -> Array:
    """The straight runs between solid and other cells that lie along the rows: row, first and last column."""
    edges = np.diff(np.pad(solid, ((1, 1), (0, 0))), axis=0)
    ends = np.argwhere(np.diff(np.pad(edges, ((0, 0), (1, 1))), axis=1))
    return np.column_stack([ends[::2], ends[1::2, 1]])


class Floor:
    """`obstacles` may be replaced at any time. A laser passes over unknown cells, as over a pond, but no chair can."""

    def __init__(
        self, known: OccupancyMap, obstacles: Iterable[Obstacle] = (), fitted: ScannerSettings = FITTED
    ) -> None:
        self.known, self.obstacles, self.outline = known, tuple(obstacles), outline_of(fitted)
        (left_m, bottom_m), cell_m, solid = known.origin, known.resolution_m, known.cells == OCCUPIED
        self._level = (_faces(solid) * cell_m + (bottom_m, left_m, left_m)).astype(np.float32)
        self._upright = (_faces(solid.T) * cell_m + (left_m, bottom_m, bottom_m)).astype(np.float32)
        free = np.pad(known.cells == FREE, 1)
        corners = np.array([free[1:, 1:], free[1:, :-1], free[:-1, 1:], free[:-1, :-1]])
        rows, columns = np.nonzero(corners.any(axis=0) & ~corners.all(axis=0))
        self._rim = left_m + columns * cell_m + 1j * (bottom_m + rows * cell_m)
        self._clear: tuple[complex, float] = (0j, 0.0)  # a disc in which the chair cannot touch the map

    def gap_m(self, pose: Pose) -> float:
        """Between the outline of a chair standing there and the nearest thing."""
        return min(float(self.outline.gaps_m(from_pose(self._rim, pose)).min()), self._obstacle_gap_m(pose))

    def blocked(self, pose: Pose) -> bool:
        chair, (centre, radius_m) = complex(pose.x_m, pose.y_m), self._clear
        if abs(chair - centre) >= radius_m:
            self._clear = chair, float(np.abs(self._rim - chair).min()) - self.outline.reach_m
            if self._clear[1] <= 0:
                return self.gap_m(pose) < 0
        return self._obstacle_gap_m(pose, self.outline.reach_m) < 0

    def scan(self, scanner: Pose) -> Array:
        """Metres along each of `BEAMS` beams, anticlockwise from its straight ahead. NaN: out of range."""
        x_m, y_m, angles = scanner.x_m, scanner.y_m, scanner.heading_rad + _BEARINGS_RAD + 1e-5
        cos, sin = np.cos(angles).astype(np.float32), np.sin(angles).astype(np.float32)
        ranges = np.minimum(_hits(self._level, y_m, x_m, sin, cos), _hits(self._upright, x_m, y_m, cos, sin))
        for _, at_x_m, at_y_m, radius_m in self.obstacles:
            east_m, north_m = at_x_m - x_m, at_y_m - y_m
            along_m, chord = east_m * cos + north_m * sin, radius_m**2 - (north_m * cos - east_m * sin) ** 2
            hit = (chord > 0) & (along_m > 0)
            ranges[hit] = np.minimum(ranges[hit], along_m[hit] - np.sqrt(chord[hit])).clip(0)
        return np.where(ranges < SENSOR_RANGE_M, ranges.astype(float), np.nan)

    def _obstacle_gap_m(self, pose: Pose, within_m: float = math.inf) -> float:
        gaps_m = [
            float(self.outline.gaps_m(from_pose(np.array(complex(x_m, y_m)), pose))) - radius_m
            for _, x_m, y_m, radius_m in self.obstacles
            if math.hypot(x_m - pose.x_m, y_m - pose.y_m) < within_m + radius_m
        ]
        return min(gaps_m, default=math.inf)


def _hits(faces: Array, across_m: float, along_m: float, across: Array, along: Array) -> Array:
    """How far each beam goes to the first of these parallel faces."""
    ranges = (faces[:, :1] - np.float32(across_m)) / across
    reached_m = np.float32(along_m) + ranges * along
    hit = (ranges > 0) & (reached_m >= faces[:, 1:2] - 1e-4) & (reached_m <= faces[:, 2:] + 1e-4)
    return np.where(hit, ranges, np.inf).min(axis=0, initial=np.inf)
