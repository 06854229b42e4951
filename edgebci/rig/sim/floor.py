"""The simulator's ground truth: the map, and things standing on it that the map does not show."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt

from edgebci.formats.arrays import Array
from edgebci.formats.motion import Pose
from edgebci.formats.site.occupancy import FREE, OCCUPIED, OccupancyMap
from edgebci.rig.sim.chair import RADIUS_M

SENSOR_RANGE_M = 3.0
BEARINGS_RAD = np.radians(np.arange(0, 360, 2))


class Obstacle(NamedTuple):
    label: str
    x_m: float
    y_m: float
    radius_m: float


def clearance_m(free: Array, resolution_m: float) -> Array:
    """From the middle of each cell to the edge of the nearest one that is not free, or of the map."""
    return (distance_transform_edt(np.pad(free, 1))[1:-1, 1:-1] - 0.5) * resolution_m


class Floor:
    def __init__(self, known: OccupancyMap, obstacles: Iterable[Obstacle] = ()) -> None:
        self.known, self.obstacles = known, tuple(obstacles)
        cells = known.cells.copy()
        x_m, y_m = known.centres()
        for obstacle in self.obstacles:
            cells[np.hypot(x_m - obstacle.x_m, y_m - obstacle.y_m) <= obstacle.radius_m] = OCCUPIED
        self._truth = OccupancyMap(cells, known.resolution_m, known.origin)
        self._clearance_m = clearance_m(cells == FREE, known.resolution_m)

    def gap_m(self, x_m: float, y_m: float) -> float:
        """Between the outline of a chair standing there and the nearest thing, to within half a cell."""
        index = self._truth.index(x_m, y_m)
        return (float(self._clearance_m[index]) if index else 0.0) - RADIUS_M

    def blocked(self, x_m: float, y_m: float) -> bool:
        return self.gap_m(x_m, y_m) < 0

    def scan(self, pose: Pose) -> Array:
        """A range sensor at the middle of the chair: metres at each of `BEARINGS_RAD` from straight ahead."""
        return self._truth.ranges(pose.x_m, pose.y_m, pose.heading_rad + BEARINGS_RAD, SENSOR_RANGE_M)
