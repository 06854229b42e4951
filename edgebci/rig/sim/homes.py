"""A made-up home with a loop in it, and noisy scans of a push round it, for checking mapping and tracking."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from edgebci.formats.motion import Pose
from edgebci.formats.scans import Scan
from edgebci.formats.site.occupancy import FREE, OCCUPIED, OccupancyMap

LOOP = ((1.5, 1.5), (10.5, 1.5), (10.5, 6.5), (1.5, 6.5), (1.5, 1.5), (4.0, 1.5))
# Left, bottom, right and top: a core of cupboards, partitions with doorways, and furniture.
_BLOCKS = (
    (2.8, 2.8, 9.2, 5.2),
    (5.0, 0.0, 5.1, 1.0), (5.0, 2.0, 5.1, 2.8), (7.5, 5.2, 7.6, 6.0), (7.5, 7.0, 7.6, 8.0),
    (9.2, 3.6, 10.0, 3.7), (11.0, 3.6, 12.0, 3.7), (0.0, 4.4, 1.0, 4.5), (2.0, 4.4, 2.8, 4.5),
    (2.5, 0.0, 3.7, 0.6), (7.0, 0.0, 9.0, 0.7), (11.4, 5.5, 12.0, 7.2), (3.0, 7.4, 4.6, 8.0), (0.0, 2.4, 0.5, 3.0),
)  # fmt: skip
_CELL_M = 0.05


def home(
    width_m: float = 12, depth_m: float = 8, blocks: Sequence[Sequence[float]] = _BLOCKS
) -> OccupancyMap:
    cells = np.full((round(depth_m / _CELL_M), round(width_m / _CELL_M)), FREE, np.int8)
    for x0, y0, x1, y1 in np.round(np.reshape(blocks, (-1, 4)) / _CELL_M).astype(int):
        cells[y0:y1, x0:x1] = OCCUPIED
    return OccupancyMap(np.pad(cells, 2, constant_values=OCCUPIED), _CELL_M, (-2 * _CELL_M, -2 * _CELL_M))


def pushed(corners: Sequence[tuple[float, float]] = LOOP, rate_hz: float = 10) -> list[Pose]:
    """A pose a scan: straight at 0.5 m/s, and turning on the spot at 0.8 rad/s."""
    poses: list[Pose] = []
    for (x0, y0), (x1, y1) in pairwise(corners):
        heading = math.atan2(y1 - y0, x1 - x0)
        turn = math.remainder(poses[-1].heading_rad - heading, math.tau) if poses else 0
        poses += [
            Pose(x0, y0, heading + left)
            for left in np.linspace(turn, 0, round(abs(turn) / 0.8 * rate_hz)).tolist()
        ]
        shares = np.linspace(0, 1, 1 + round(math.hypot(x1 - x0, y1 - y0) / 0.5 * rate_hz)).tolist()
        poses += [Pose(x0 + share * (x1 - x0), y0 + share * (y1 - y0), heading) for share in shares]
    return poses


def scanned(
    floor: OccupancyMap,
    poses: Sequence[Pose],
    rate_hz: float = 10,
    beams: int = 450,
    view_deg: float = 360,
    guide_m: float = 0,
    seed: int = 0,
) -> list[Scan]:
    """With 1 cm of noise and one beam in twenty lost. `guide_m` puts someone that far ahead, walking along."""
    random, step = np.random.default_rng(seed), math.radians(view_deg) / beams
    angles, scans = step * (np.arange(beams) - beams / 2), []
    for number, pose in enumerate(poses):
        ranges = floor.ranges(pose.x_m, pose.y_m, pose.heading_rad + angles, 10)
        ranges[ranges >= 10] = np.nan
        if guide_m:
            aside_m = guide_m * np.sin(angles)
            body = (abs(aside_m) < 0.2) & (np.cos(angles) > 0)
            front_m = guide_m * np.cos(angles[body]) - np.sqrt(0.2**2 - aside_m[body] ** 2)
            ranges[body] = np.fmin(ranges[body], front_m)
        ranges += random.normal(0, 0.01, beams)
        ranges[random.random(beams) < 0.05] = np.nan
        scans.append(Scan(number / rate_hz, ranges, float(angles[0]), step))
    return scans
