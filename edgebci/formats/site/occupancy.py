"""A floor plan as a grid of cells, in the frame of the ROS map that it came from."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput

FREE, OCCUPIED, UNKNOWN = 0, 100, -1  # as in nav_msgs/OccupancyGrid
View = tuple[float, float, float, float]  # x0, y0, x1, y1 in metres
MAX_CELLS = 4096 * 4096


def check_size(width: int, height: int, path: Path) -> None:
    if not 0 < width * height <= MAX_CELLS:
        raise BadInput(
            f"{path} is {width} x {height} cells; a map has 1 to {MAX_CELLS:,}. Crop it or use larger cells."
        )


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    cells: Array  # rows x columns, int8; x grows with the column and y with the row, so row 0 is the bottom
    resolution_m: float
    origin: tuple[float, float] = (0.0, 0.0)  # the outer corner of cell [0, 0]

    @property
    def bounds(self) -> View:
        (x_m, y_m), (rows, columns) = self.origin, self.cells.shape
        return x_m, y_m, x_m + columns * self.resolution_m, y_m + rows * self.resolution_m

    def index(self, x_m: float, y_m: float) -> tuple[int, int] | None:
        """Row and column, or None off the map."""
        row = math.floor((y_m - self.origin[1]) / self.resolution_m)
        column = math.floor((x_m - self.origin[0]) / self.resolution_m)
        return (row, column) if 0 <= row < self.cells.shape[0] and 0 <= column < self.cells.shape[1] else None

    def centres(self) -> tuple[Array, Array]:
        """x (1 x columns) and y (rows x 1) of the middle of each cell."""
        y_m, x_m = ((np.arange(count) + 0.5) * self.resolution_m for count in self.cells.shape)
        return self.origin[0] + x_m[None, :], self.origin[1] + y_m[:, None]

    def ranges(self, x_m: float, y_m: float, bearings_rad: Array, limit_m: float) -> Array:
        """How far each ray goes before the first cell that is not free, at most `limit_m`."""
        steps = np.arange(0, limit_m / self.resolution_m, 0.5)
        column = (x_m - self.origin[0]) / self.resolution_m + np.outer(np.cos(bearings_rad), steps)
        row = (y_m - self.origin[1]) / self.resolution_m + np.outer(np.sin(bearings_rad), steps)
        rows, columns = self.cells.shape
        stopped = (row < 0) | (row >= rows) | (column < 0) | (column >= columns)
        stopped |= self.cells.take(row.astype(int) * columns + column.astype(int), mode="clip") != FREE
        return np.where(stopped.any(axis=1), steps[stopped.argmax(axis=1)] * self.resolution_m, limit_m)

    def cropped(self) -> "OccupancyMap":
        """Without the unexplored border, which is most of what some mappers save."""
        known = self.cells != UNKNOWN
        rows, columns = np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0))
        cells = self.cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1].copy()
        x_m = self.origin[0] + int(columns[0]) * self.resolution_m
        y_m = self.origin[1] + int(rows[0]) * self.resolution_m
        return OccupancyMap(cells, self.resolution_m, (x_m, y_m))
