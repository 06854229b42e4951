"""Fitting a scan to a map, on a field of distances to the nearest wall, and judging the fit."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgebci.core.navigation.cloud import at_most
from edgebci.core.navigation.matching import Match, improve, without_noise
from edgebci.core.navigation.poses import placed
from edgebci.formats.arrays import Array
from edgebci.formats.motion import Pose
from edgebci.formats.site.occupancy import OCCUPIED, OccupancyMap

_REACH_M = 0.5  # distances are known this far from a wall
_RAY_M = 10.0
_GRID_M, _STRIDE, _FARTHEST_M = 0.05, 3, 30.0  # of a search, which tries every third cell


@dataclass(frozen=True)
class Agreement:
    """Shares of a scan's points. People and new furniture lower `on_walls`, but cannot raise `through`."""

    on_walls: float
    through: float  # seen through a wall of the map

    @property
    def score(self) -> float:
        return self.on_walls - self.through


class Walls:
    def __init__(self, floor: OccupancyMap) -> None:
        self._cell_m = floor.resolution_m
        self._near_m = 0.07 + self._cell_m
        reach = max(3, math.ceil(_REACH_M / self._cell_m))
        border = reach + 2  # so that any point off the map can be read from its edge
        cells = np.pad(floor.cells, border, constant_values=-1)
        self._corner = complex(*floor.origin) - (border - 0.5) * self._cell_m * (1 + 1j)
        self._solid = cells == OCCUPIED
        # The inside of a thick wall is no surface: points that sink into it must be drawn back.
        faces = self._solid & (_squared_distances(~self._solid, 3) <= 4)
        self._distance_m = np.sqrt(_squared_distances(faces, reach), dtype=np.float32) * np.float32(
            self._cell_m
        )

    def match(self, points: Array, guess: Pose, prior: Array, scales_m: tuple[float, ...]) -> Match:
        pose, field, width = guess, self._distance_m.ravel(), self._solid.shape[1]
        for scale_m in scales_m:
            arms = points * np.exp(1j * pose.heading_rad)
            x, y = self._cells(arms + complex(pose.x_m, pose.y_m))
            column, row = x.astype(int), y.astype(int)
            x, y, index = x - column, y - row, row * width + column
            a, b, c, d = field[index], field[index + 1], field[index + width], field[index + width + 1]
            low, high = a + (b - a) * x, c + (d - c) * x
            errors_m = low + (high - low) * y
            slopes = ((b - a) * (1 - y) + (d - c) * y + 1j * (high - low)) / self._cell_m
            weights = 0.5 / (1 + (errors_m / max(scale_m, self._cell_m)) ** 2) ** 2
            pose, information = improve(pose, arms, slopes, errors_m, weights, guess, prior)
        return Match(pose, without_noise(information), float((errors_m < self._near_m).mean()))

    def agreement(self, points: Array, pose: Pose) -> Agreement:
        points = at_most(90, points)
        ends, here = placed(pose, points), complex(pose.x_m, pose.y_m)
        on_walls = self._distance_m.take(self._index(ends)) < self._near_m
        lengths_m = abs(points)
        along_m = np.arange(0.2, min(_RAY_M, lengths_m.max()), 0.7 * self._cell_m)
        off = ~on_walls
        crossed = self._solid.take(self._index(here + np.outer((ends[off] - here) / lengths_m[off], along_m)))
        # A beam that glances along a wall runs in its cells for some way before it ends.
        through = (crossed & (along_m < 0.85 * lengths_m[off, None] - 2 * self._near_m)).any(axis=1)
        return Agreement(float(on_walls.mean()), float(through.sum() / len(points)))

    def search(self, points: Array, around: Pose, shift_m: float, turn_rad: float, count: int) -> list[Pose]:
        """The best few distinct fits within a window: every pose on a grid is scored, and the best refined."""
        few = at_most(60, points[abs(points) <= max(8.0, float(np.median(abs(points))))])
        steps = round(shift_m / (_STRIDE * _GRID_M))
        line = _STRIDE * _GRID_M * np.arange(-steps, steps + 1)
        places = (complex(around.x_m, around.y_m) + line + 1j * line[:, None]).ravel()
        headings = around.heading_rad + np.linspace(-turn_rad, turn_rad, 1 + 2 * math.ceil(turn_rad / 0.05))
        costs = self._costs(np.outer(np.exp(1j * headings), few), around, steps)
        best_headings, least = headings[costs.argmin(axis=0)], costs.min(axis=0).astype(float)
        found: list[Pose] = []
        while len(found) < count and np.isfinite(least.min()):
            best = least.argmin()
            guess = Pose(float(places[best].real), float(places[best].imag), float(best_headings[best]))
            found.append(
                self.match(points, guess, np.diag([50.0, 50, 50]), (0.2, 0.15, 0.1, 0.1, 0.07, 0.07)).pose
            )
            least[abs(places - places[best]) < 0.5] = np.inf
        return found

    def _costs(self, arms: Array, around: Pose, steps: int) -> Array:
        """Headings x places: how far the points at `arms` (headings x points) lie from walls, summed in cm.

        From place to place a point moves by whole cells of a grid, so its costs are one window of that grid.
        """
        reach = math.ceil(min(float(abs(arms).max()), _FARTHEST_M) / _GRID_M)
        line = _GRID_M * np.arange(-reach - _STRIDE * steps, reach + _STRIDE * steps + 1)
        x, y = self._cells(complex(around.x_m, around.y_m) + line * (1 + 1j))
        near_m = self._distance_m[np.ix_((y + 0.5).astype(int), (x + 0.5).astype(int))]
        grid, side = (100 * np.minimum(near_m, 0.3)).astype(np.uint8), 2 * _STRIDE * steps + 1
        windows = sliding_window_view(grid, (side, side))[:, :, ::_STRIDE, ::_STRIDE]
        rows, columns = (
            np.rint(part / _GRID_M).clip(-reach, reach).astype(int) + reach for part in (arms.imag, arms.real)
        )
        return np.array(
            [windows[at].sum(axis=0, dtype=np.uint16).ravel() for at in zip(rows, columns, strict=True)]
        )

    def _cells(self, points: Array) -> tuple[Array, Array]:
        at, (rows, columns) = (points - self._corner) / self._cell_m, self._solid.shape
        return at.real.clip(0, columns - 2), at.imag.clip(0, rows - 2)

    def _index(self, points: Array) -> Array:
        x, y = self._cells(points)
        return np.asarray((y + 0.5).astype(int) * self._solid.shape[1] + (x + 0.5).astype(int))


def _squared_distances(marked: Array, reach: int) -> Array:
    """In cells, to the nearest marked one, and at most `reach` squared. One pass an axis is exact."""
    squares = np.where(marked, np.uint16(0), np.uint16(reach**2))
    for _ in range(2):
        source, squares = squares, squares.copy()
        for shift in range(1, reach):
            np.minimum(squares[shift:], source[:-shift] + shift**2, out=squares[shift:])
            np.minimum(squares[:-shift], source[shift:] + shift**2, out=squares[:-shift])
        squares = np.ascontiguousarray(squares.T)
    return squares
