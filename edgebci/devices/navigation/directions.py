"""Nav2 takes only poses, so a direction becomes a point short of the first wall that way."""

import math

import numpy as np

from edgebci.core.navigation.clearance import as_fitted, to_pose
from edgebci.devices.navigation.base import Senses
from edgebci.formats.errors import BadInput
from edgebci.formats.motion import Goal, Pose
from edgebci.formats.scans import Scan
from edgebci.formats.settings.navigation import NavigationSettings
from edgebci.formats.site.occupancy import OccupancyMap

SCAN_LIFE_S = 0.6
_STAND_OFF_M = 0.3


class Directions:
    """Nav2 would reach a point beyond the wall through other rooms."""

    def __init__(
        self, settings: NavigationSettings, floor: OccupancyMap | None, senses: Senses | None
    ) -> None:
        outline = senses.fitted if senses else settings
        self._front_m, self._half_width_m = outline.front_m, outline.half_width_m
        self._floor, self._senses = floor, senses
        self._scan: Scan | None = None

    def look(self) -> None:
        """Call each tick."""
        if self._senses and self._senses.scan:
            self._scan = self._senses.scan

    def end_of(self, goal: Goal, chair: Pose | None, now_s: float) -> Pose:
        """Raises BadInput, with words for the rider, if it would be a guess."""
        if chair is None:
            raise BadInput("The navigator does not know where the chair is.")
        facing = Pose(chair.x_m, chair.y_m, chair.heading_rad + goal.turn_rad)
        spare_m = self._front_m + _STAND_OFF_M
        if self._floor:
            wall_m = self._on_map(self._floor, facing, goal.max_distance_m + spare_m)
        elif (wall_m := self._in_scan(goal.turn_rad, now_s)) < 0:
            raise BadInput("No map or range sensor shows whether there is room that way.")
        distance_m = min(max(0.0, wall_m - spare_m), goal.max_distance_m)
        end = complex(to_pose(np.array(distance_m), facing))
        return Pose(end.real, end.imag, facing.heading_rad)

    def _on_map(self, floor: OccupancyMap, facing: Pose, limit_m: float) -> float:
        starts = to_pose(1j * np.linspace(-1, 1, 5) * self._half_width_m, facing)
        heading = np.array([facing.heading_rad])
        return float(min(floor.ranges(start.real, start.imag, heading, limit_m)[0] for start in starts))

    def _in_scan(self, turn_rad: float, now_s: float) -> float:
        """Negative if the scan does not show it."""
        if not (self._senses and self._scan and now_s - self._scan.t <= SCAN_LIFE_S):
            return -1.0
        fitted = self._senses.fitted
        scan = as_fitted(self._scan, fitted)
        points = to_pose(scan.ranges * np.exp(1j * scan.angles), fitted.mount) * np.exp(-1j * turn_rad)
        in_lane = points.real[(points.real > 0) & (np.abs(points.imag) < self._half_width_m)]
        return float(in_lane.min()) if len(in_lane) else math.inf if fitted.open_air else -1.0
