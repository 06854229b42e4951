"""Routes over the map and whatever the range sensor has added to it."""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from edgebci.formats.arrays import Array
from edgebci.formats.motion import Pose
from edgebci.formats.site.occupancy import FREE, OccupancyMap
from edgebci.rig.sim.chair import RADIUS_M
from edgebci.rig.sim.floor import clearance_m

PASSABLE_M = RADIUS_M + 0.12
_COMFORTABLE_M = RADIUS_M + 0.6  # nearer than this to anything costs extra, so routes keep to the middle
_STAND_OFF_M = RADIUS_M + 0.3  # where a direction ends, so that there is room to turn and set off again
_LANE_M = 1.3  # how far to either side a direction may swerve
_NEIGHBOURS = ((0, 1), (1, 0), (1, 1), (1, -1))


def length_m(path: Array) -> float:
    return float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())


class Planner:
    """Paths are points x (x, y), in metres, from the chair to the end."""

    def __init__(self, known: OccupancyMap) -> None:
        self._map = known
        self._free = known.cells == FREE
        self._x_m, self._y_m = np.broadcast_arrays(*known.centres())
        self._clearance_m: Array | None = None

    def notice(self, points: Array) -> bool:
        """Remember things seen at these points. True if any was on floor thought free."""
        rows, columns = self._cells(points)
        if not self._free[rows, columns].any():
            return False
        self._free[rows, columns] = False
        self._clearance_m = None
        return True

    def clearance_along(self, path: Array) -> Array:
        return self._clearance()[self._cells(path)]

    def path_to(self, pose: Pose, goal: Pose) -> Array | None:
        end = self._map.index(goal.x_m, goal.y_m)
        if end is None:
            return None
        costs, parents = self._search(pose, np.ones_like(self._free))
        return self._trace(parents, end) if np.isfinite(costs[end]) else None

    def path_along(self, pose: Pose, start: Pose, limit_m: float) -> Array | None:
        """As far as there is room in the lane that leads from `start` along its heading, within this length."""
        cos, sin = math.cos(start.heading_rad), math.sin(start.heading_rad)
        east_m, north_m = self._x_m - start.x_m, self._y_m - start.y_m
        along_m, aside_m = east_m * cos + north_m * sin, np.abs(north_m * cos - east_m * sin)
        done_m = (pose.x_m - start.x_m) * cos + (pose.y_m - start.y_m) * sin
        lane = (aside_m < _LANE_M) & (along_m > done_m - 0.3) & (along_m <= done_m + limit_m)
        costs, parents = self._search(pose, lane)
        # It may leave its line to pass something, but not to end up somewhere else.
        ends = np.isfinite(costs) & (self._clearance() >= _STAND_OFF_M) & (aside_m < 0.3)
        while ends.any():
            row, column = np.unravel_index(np.where(ends, along_m - aside_m, -np.inf).argmax(), ends.shape)
            path = self._trace(parents, (int(row), int(column)))
            if length_m(path) <= limit_m:
                return path
            ends &= along_m < along_m[row, column] - 0.1
        return None

    def _clearance(self) -> Array:
        if self._clearance_m is None:
            self._clearance_m = clearance_m(self._free, self._map.resolution_m)
        return self._clearance_m

    def _cells(self, points: Array) -> tuple[Array, Array]:
        columns, rows = ((points - self._map.origin) / self._map.resolution_m).astype(int).T
        return rows.clip(0, self._free.shape[0] - 1), columns.clip(0, self._free.shape[1] - 1)

    def _search(self, pose: Pose, allowed: Array) -> tuple[Array, Array]:
        """The cost of reaching each cell from the chair, and the cell before it on the cheapest way."""
        (row,), (column,) = self._cells(np.array([[pose.x_m, pose.y_m]]))
        clearance = self._clearance()
        # A chair that was parked close to something may still drive away from it.
        near = np.hypot(self._x_m - pose.x_m, self._y_m - pose.y_m) < 0.3
        passable = allowed & ((clearance >= PASSABLE_M) | (near & (clearance >= clearance[row, column])))
        passable = np.pad(passable, 1)
        toll = 1 + 20 * np.maximum(0, _COMFORTABLE_M - clearance).ravel() ** 2
        height, width = clearance.shape
        edges = []
        for up, right in _NEIGHBOURS:
            beside = passable[1 + up : 1 + up + height, 1 + right : 1 + right + width]
            here = np.flatnonzero(passable[1:-1, 1:-1] & beside)
            there = here + up * width + right
            edges.append((math.hypot(up, right) * (toll[here] + toll[there]), here, there))
        weights, here, there = map(np.concatenate, zip(*edges, strict=True))
        graph = csr_array(
            (weights, (here.astype(np.int32), there.astype(np.int32))), shape=(toll.size, toll.size)
        )
        costs, parents = dijkstra(
            graph, directed=False, indices=row * width + column, return_predecessors=True
        )
        return costs.reshape(height, width), parents

    def _trace(self, parents: Array, end: tuple[int, int]) -> Array:
        cells = [end[0] * self._free.shape[1] + end[1]]
        while parents[cells[-1]] >= 0:
            cells.append(parents[cells[-1]])
        return np.column_stack([self._x_m.flat[cells[::-1]], self._y_m.flat[cells[::-1]]])
