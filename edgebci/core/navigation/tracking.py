"""Where the chair is and how it moves, from one scan after another."""

import math
from dataclasses import dataclass

import numpy as np

from edgebci.core.navigation.cloud import Cloud, at_most
from edgebci.core.navigation.odometry import MIN_POINTS, Odometry
from edgebci.core.navigation.poses import apart_m, compose, inverse, relative, rotation
from edgebci.core.navigation.walls import Agreement, Walls
from edgebci.formats.arrays import Array
from edgebci.formats.motion import Pose
from edgebci.formats.scans import Scan
from edgebci.formats.site.occupancy import OccupancyMap

# How far from the truth a first pose may be.
PLACE_WITHIN_M = 0.5
PLACE_WITHIN_RAD = math.radians(20)
_RIVALS_WITHIN_M = 2.4
_CONFIRMING_SCANS = 3
_SEARCH_EVERY_S = 0.5
_DOUBT_S = 1.0  # of scans that contradict the map, before the chair is lost
_MAX_SD_M = 0.4
_SCALES_M = (0.2, 0.1, 0.08)


@dataclass(frozen=True)
class Fix:
    """The chair at one scan. An `sd` is one standard deviation: inf where the scan showed nothing."""

    t: float
    pose: Pose  # on the map; the same as `odometry` without one
    odometry: Pose  # from where tracking began. It drifts, and never jumps
    forward_mps: float
    left_mps: float
    angular_radps: float
    forward_sd_mps: float  # large in a bare corridor
    left_sd_mps: float
    angular_sd_radps: float
    lost: bool  # `pose` is not to be trusted


class Tracker:
    """`mount` is the scanner's pose on the chair. With the default, every pose is the scanner's own."""

    def __init__(
        self, floor: OccupancyMap | None = None, start: Pose | None = None, mount: Pose | None = None
    ) -> None:
        self._mount = mount or Pose()
        self._odometry = Odometry()
        self._walls = Walls(floor) if floor else None
        self._t: float | None = None
        self._pose: Pose | None = None  # the scanner's, on the map
        self._covariance = np.zeros((3, 3))
        self._confirmed = 0  # scans that have agreed with the map since the last search
        self._searched_t = -math.inf
        self._doubt_s = 0.0
        if start:
            self.place(start)

    def place(self, pose: Pose) -> None:
        """The chair stands about here. It is lost until its scans bear that out."""
        self._pose, self._confirmed, self._searched_t = compose(pose, self._mount), 0, -math.inf

    def step(self, scan: Scan) -> Fix:
        first, before = self._t is None, self._odometry.pose
        elapsed_s, self._t = max(scan.t - self._t, 0.01) if self._t is not None else 0.1, scan.t
        cloud = Cloud(scan)
        self._odometry.step(scan.t, cloud)
        odometry = pose = compose(self._mount, compose(self._odometry.pose, inverse(self._mount)))
        lost = not self._odometry.matched and not (first and len(cloud.points) >= MIN_POINTS)
        if self._walls:
            if self._pose:
                self._pose = self._predict(self._pose, before, first)
                self._pose = self._correct(
                    self._walls, self._pose, at_most(200, cloud.points), scan.t, elapsed_s
                )
                pose = compose(self._pose, inverse(self._mount))
            lost = self._confirmed < _CONFIRMING_SCANS
        return Fix(scan.t, pose, odometry, *self._velocity(elapsed_s), lost=lost)

    def _predict(self, pose: Pose, before: Pose, first: bool) -> Pose:
        moved = relative(before, self._odometry.pose)
        turn = rotation(pose.heading_rad - before.heading_rad)
        way = math.hypot(moved.x_m, moved.y_m) + abs(moved.heading_rad)
        # Only a chair that moves grows unsure: parked in a bare corridor, it stays where it was.
        share = min(1, 0.01 + way / 0.03) if self._odometry.matched else 1
        drift = np.diag([2e-3, 2e-3, 2e-3]) * way
        self._covariance = self._covariance + share * turn @ self._odometry.covariance @ turn.T + drift
        return compose(pose, moved)

    def _correct(self, walls: Walls, pose: Pose, points: Array, t: float, elapsed_s: float) -> Pose:
        seeing = len(points) >= MIN_POINTS
        if not self._confirmed:
            return self._search(walls, pose, points, t) if seeing else pose
        agreement = Agreement(0, 0)
        if seeing:
            prior = np.linalg.inv(self._covariance)
            match = walls.match(points, pose, prior, _SCALES_M)
            agreement = walls.agreement(points, match.pose)
            if _plausible(agreement):
                pose, self._covariance = match.pose, np.linalg.inv(prior + match.information)
        if self._confirmed < _CONFIRMING_SCANS:
            self._confirmed = self._confirmed + 1 if _plausible(agreement) else 0
        else:
            change_s = min(elapsed_s, _DOUBT_S / 2)
            self._doubt_s = max(0, self._doubt_s + (-change_s / 2 if _plausible(agreement) else change_s))
            if self._doubt_s >= _DOUBT_S or np.trace(self._covariance[:2, :2]) > _MAX_SD_M**2:
                self._confirmed = 0
        return pose

    def _search(self, walls: Walls, pose: Pose, points: Array, t: float) -> Pose:
        """Only close by: one door of a corridor looks like the next, so a wider search would guess."""
        if t - self._searched_t < _SEARCH_EVERY_S:
            return pose
        self._searched_t = t
        found = walls.search(points, pose, PLACE_WITHIN_M - 0.05, PLACE_WITHIN_RAD, 2)
        found.append(walls.match(points, pose, np.diag([50.0, 50, 50]), _SCALES_M).pose)
        # Where the scan cannot tell them apart, the nearest to what was believed wins.
        best = max(found, key=lambda each: walls.agreement(points, each).score - 0.1 * apart_m(pose, each))
        agreement, offset = walls.agreement(points, best), relative(pose, best)
        close = (
            apart_m(pose, best) < 1.5 * PLACE_WITHIN_M and abs(offset.heading_rad) < 1.2 * PLACE_WITHIN_RAD
        )
        if not (close and _convincing(agreement)):
            return pose
        for rival in walls.search(points, best, _RIVALS_WITHIN_M, 0.1, 4):
            if apart_m(best, rival) > 0.3 and walls.agreement(points, rival).score > agreement.score + 0.04:
                return pose
        self._confirmed, self._doubt_s, self._covariance = 1, 0.0, np.diag([0.01, 0.01, 0.003])
        return best

    def _velocity(self, elapsed_s: float) -> tuple[float, float, float, float, float, float]:
        """Of the chair: a scanner away from the axle swings sideways in a turn."""
        to_chair = rotation(self._mount.heading_rad)
        to_chair[:2, 2] = self._mount.y_m, -self._mount.x_m
        forward, left, angular = (to_chair @ self._odometry.velocity).tolist()
        if not self._odometry.matched:
            return forward, left, angular, math.inf, math.inf, math.inf
        turn = to_chair @ rotation(-self._odometry.pose.heading_rad)
        covariance = turn @ np.linalg.inv(self._odometry.information + np.eye(3)) @ turn.T
        forward_sd, left_sd, angular_sd = (np.sqrt(np.diag(covariance)) / min(elapsed_s, 1)).tolist()
        return forward, left, angular, forward_sd, left_sd, angular_sd


def _plausible(agreement: Agreement) -> bool:
    """Enough to go on with a pose that was trusted a moment ago."""
    return agreement.on_walls >= 0.3 and agreement.through <= 0.4 * agreement.on_walls


def _convincing(agreement: Agreement) -> bool:
    """Enough to begin trusting a pose. The less of the map is seen, the less may contradict it."""
    return agreement.on_walls >= 0.45 and agreement.through <= 0.25 * (agreement.on_walls - 0.3)
