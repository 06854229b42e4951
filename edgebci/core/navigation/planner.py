"""Routes over the map, and round whatever the scanner has added to it.

Points are complex numbers, x + iy, in the map's frame. A path is an array of them, from the chair to the end.
This module needs scipy, which the control process must not load.
"""

import math

import numpy as np
from scipy.ndimage import distance_transform_edt
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from edgebci.core.navigation.clearance import SIDE_M, Clearance, from_pose, to_pose
from edgebci.formats.arrays import Array
from edgebci.formats.motion import Pose
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.formats.site.occupancy import FREE, OccupancyMap

_ON_THE_WALL_M = 0.12  # an echo this near to a wall of the map is that wall
_NEAR_ENOUGH_M = 0.25  # to a place that is itself too tight to plan to
_LANE_M = 1.3  # how far to either side a direction may swerve
_NEIGHBOURS = ((0, 1), (1, 0), (1, 1), (1, -1))


def length_m(path: Array) -> float:
    return float(np.abs(np.diff(path)).sum())


def _clearance_m(free: Array, resolution_m: float) -> Array:
    """From the middle of each cell to the edge of the nearest one that is not free, or of the map."""
    return ((distance_transform_edt(np.pad(free, 1))[1:-1, 1:-1] - 0.5) * resolution_m).ravel()


class Planner:
    def __init__(self, known: OccupancyMap, fitted: ScannerSettings) -> None:
        self._map = known
        self._passable_m = fitted.half_width_m + SIDE_M + 0.02
        self._comfortable_m = fitted.reach_m + 0.45  # nearer costs extra, so routes keep to the middle
        self._stand_off_m = fitted.reach_m + 0.2  # where a direction ends, so that there is room to turn
        x_m, y_m = known.centres()
        self._centres = (x_m + 1j * y_m).ravel()
        self._free = known.cells == FREE
        self._mapped_m = _clearance_m(self._free, known.resolution_m)
        self._rims = self._centres[(self._mapped_m > 0) & (self._mapped_m < 0.6 * known.resolution_m)]
        # Cells where the scanner has seen something that the map lacks, and when it last did.
        self._noticed, self._noticed_s = np.zeros(0, int), np.zeros(0)

    def notice(self, view: Clearance, pose: Pose, now_s: float) -> None:
        """Remember what this scan shows, and forget what it sees through."""
        cells = self._cells(to_pose(view.points, pose))
        cells = cells[self._mapped_m[cells] > _ON_THE_WALL_M]
        kept = ~view.sees_past(from_pose(self._centres[self._noticed], pose))
        times_s = np.concatenate([np.full(len(cells), now_s), self._noticed_s[kept]])
        self._noticed, first = np.unique(np.concatenate([cells, self._noticed[kept]]), return_index=True)
        self._noticed_s = times_s[first]

    def forget(self, before_s: float) -> None:
        kept = self._noticed_s >= before_s
        self._noticed, self._noticed_s = self._noticed[kept], self._noticed_s[kept]

    def around(self, pose: Pose, within_m: float) -> Array:
        """The edges of all that is known to stand near, in the chair's frame."""
        known = np.concatenate([self._rims, self._centres[self._noticed]])
        return from_pose(known[np.abs(known - complex(pose.x_m, pose.y_m)) < within_m], pose)

    def squeeze_m(self, path: Array) -> float:
        """By how much the path comes nearer than is comfortable to something noticed."""
        apart_m = np.abs(path[::3, None] - self._centres[self._noticed])
        return self._stand_off_m - float(apart_m.min(initial=self._stand_off_m))

    def path_to(self, pose: Pose, goal: Pose) -> Array | None:
        costs, parents, _ = self._search(pose, np.ones(self._centres.shape, bool))
        short_m = np.where(np.isfinite(costs), np.abs(self._centres - complex(goal.x_m, goal.y_m)), np.inf)
        return self._trace(parents, int(short_m.argmin())) if short_m.min() < _NEAR_ENOUGH_M else None

    def path_along(self, pose: Pose, start: Pose, limit_m: float) -> Array | None:
        """As far as there is room in the lane that leads from `start` along its heading, within this length."""
        spots = from_pose(self._centres, start)
        along_m, aside_m = spots.real, np.abs(spots.imag)
        done_m = along_m[self._cells(np.array([complex(pose.x_m, pose.y_m)]))[0]]
        lane = (aside_m < _LANE_M) & (along_m > done_m - 0.3) & (along_m <= done_m + limit_m)
        costs, parents, clearance_m = self._search(pose, lane)
        # It may leave its line to pass something, but not to end up somewhere else.
        ends = np.isfinite(costs) & (clearance_m >= self._stand_off_m) & (aside_m < 0.3) & (along_m > done_m)
        while ends.any():
            end = int(np.where(ends, along_m - aside_m, -np.inf).argmax())
            if length_m(path := self._trace(parents, end)) <= limit_m:
                return path
            ends &= along_m < along_m[end] - 0.1
        return None

    def _cells(self, points: Array) -> Array:
        spots, (rows, columns) = (
            (points - complex(*self._map.origin)) / self._map.resolution_m,
            self._free.shape,
        )
        return spots.imag.astype(int).clip(0, rows - 1) * columns + spots.real.astype(int).clip(
            0, columns - 1
        )

    def _search(self, pose: Pose, allowed: Array) -> tuple[Array, Array, Array]:
        """For each cell: the cost of reaching it, the cell before it on the cheapest way, and its clearance."""
        clearance_m = self._mapped_m
        if len(self._noticed):
            free = self._free.copy()
            free.flat[self._noticed] = False
            clearance_m = _clearance_m(free, self._map.resolution_m)
        chair = complex(pose.x_m, pose.y_m)
        (start,) = self._cells(np.array([chair]))
        # A chair that was parked close to something may still drive away from it.
        leaving = (np.abs(self._centres - chair) < 0.3) & (clearance_m >= clearance_m[start])
        height, width = self._free.shape
        passable = np.pad((allowed & ((clearance_m >= self._passable_m) | leaving)).reshape(height, width), 1)
        toll = 1 + 20 * np.maximum(0, self._comfortable_m - clearance_m) ** 2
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
        costs, parents = dijkstra(graph, directed=False, indices=start, return_predecessors=True)
        return costs, parents, clearance_m

    def _trace(self, parents: Array, end: int) -> Array:
        cells = [end]
        while parents[cells[-1]] >= 0:
            cells.append(parents[cells[-1]])
        return self._centres[cells[::-1]]
