"""Scans at known poses as a grid: a cell is a wall if beams end in it often enough, and floor if they pass."""

from collections.abc import Sequence

import numpy as np

from edgebci.core.navigation.cloud import MIN_RANGE_M, at_most
from edgebci.core.navigation.poses import placed
from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.motion import Pose
from edgebci.formats.scans import Scan
from edgebci.formats.site.occupancy import FREE, MAX_CELLS, OCCUPIED, UNKNOWN, OccupancyMap

CELL_M = 0.05
_WITHIN_M = 12.0  # farther off, a slight error of heading would rub walls out
_WALL_SHARE = 0.25
View = tuple[Pose, Scan]


def draw(views: Sequence[View]) -> OccupancyMap:
    """Each scan has one vote a cell, so someone who walked by is outvoted by the scans that saw floor there."""
    corners = [
        _corners(np.append(placed(pose, _returns(scan)), placed(pose, np.zeros(1)))) for pose, scan in views
    ]
    grid = _blank(np.concatenate(corners))
    hits, passes = np.zeros((2, grid.cells.size), np.int32)
    along_m = np.arange(0, _WITHIN_M, 0.8 * CELL_M)
    for pose, scan in views:
        points = _returns(scan)
        lengths_m = abs(points)
        # Stop short of the neighbouring returns too, or a glancing beam would rub out its own wall.
        nearest_m = np.minimum(np.roll(lengths_m, 1), np.roll(lengths_m, -1))
        clear_m = np.clip(nearest_m, 0.85 * lengths_m, lengths_m) - 1.2 * CELL_M
        beam, step = np.nonzero(along_m < clear_m[:, None])
        ends = _index(grid, placed(pose, points))
        before = passes[ends]
        passes[_index(grid, placed(pose, (points / lengths_m)[beam] * along_m[step]))] += 1
        passes[ends] = before
        hits[ends] += 1
    cells = grid.cells.ravel()
    cells[passes > 0] = FREE
    cells[hits > _WALL_SHARE * (hits + passes)] = OCCUPIED
    _fill_slivers(grid.cells)
    return grid


def outline(points: Array) -> OccupancyMap:
    """These points as walls, and nothing else."""
    grid = _blank(points)
    grid.cells.ravel()[_index(grid, points)] = OCCUPIED
    return grid


def _fill_slivers(cells: Array) -> None:
    """Beams stop short of their wall, and fan out. A single cell between floor and known ground is floor."""
    inner, fill = cells[1:-1, 1:-1], np.zeros((cells.shape[0] - 2, cells.shape[1] - 2), bool)
    for one, other in ((cells[:-2, 1:-1], cells[2:, 1:-1]), (cells[1:-1, :-2], cells[1:-1, 2:])):
        fill |= ((one == FREE) & (other != UNKNOWN)) | ((other == FREE) & (one != UNKNOWN))
    inner[fill & (inner == UNKNOWN)] = FREE


def _returns(scan: Scan) -> Array:
    beams = at_most(720, np.flatnonzero((scan.ranges > MIN_RANGE_M) & (scan.ranges < _WITHIN_M)))
    return np.asarray(scan.ranges[beams] * np.exp(1j * scan.angles[beams]))


def _corners(points: Array) -> Array:
    return np.array(
        [complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())]
    )


def _blank(points: Array) -> OccupancyMap:
    low, high = np.round(_corners(points) / CELL_M) + np.array([-3 - 3j, 3 + 3j])
    rows, columns = int((high - low).imag), int((high - low).real)
    if rows * columns > MAX_CELLS:
        raise BadInput(
            f"The ride spans {columns * CELL_M:.0f} x {rows * CELL_M:.0f} m, over the {MAX_CELLS:,} cells of a "
            "map. Map a smaller part, or use Nav2."
        )
    origin = round(float(low.real) * CELL_M, 3), round(float(low.imag) * CELL_M, 3)
    return OccupancyMap(np.full((rows, columns), UNKNOWN, np.int8), CELL_M, origin)


def _index(grid: OccupancyMap, points: Array) -> Array:
    at = (points - complex(*grid.origin)) / CELL_M
    return np.asarray(at.imag.astype(int) * grid.cells.shape[1] + at.real.astype(int))
