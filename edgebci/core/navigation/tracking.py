"""Where the chair is and how it moves, from one scan after another."""

import math

import numpy as np

from edgebci.core.navigation.cloud import Cloud
from edgebci.core.navigation.fix import Fix
from edgebci.core.navigation.locating import Locator
from edgebci.core.navigation.odometry import MIN_POINTS, Odometry
from edgebci.core.navigation.poses import compose, inverse, rotation
from edgebci.core.navigation.walls import Walls
from edgebci.formats.motion import Pose
from edgebci.formats.scans import Scan
from edgebci.formats.site.occupancy import OccupancyMap


class Tracker:
    """`mount` is the scanner's pose on the chair. With the default, every pose is the scanner's own."""

    def __init__(
        self, floor: OccupancyMap | None = None, start: Pose | None = None, mount: Pose | None = None
    ) -> None:
        self._mount = mount or Pose()
        self._odometry = Odometry()
        self._walls = Walls(floor) if floor else None
        self._locator: Locator | None = None
        if start:
            self.place(start)

    def place(self, pose: Pose) -> None:
        """The chair stands about here. It is lost until its scans bear that out."""
        if self._walls:
            self._locator = Locator(self._walls, compose(pose, self._mount))

    def step(self, scan: Scan) -> Fix:
        cloud = Cloud(scan)
        step = self._odometry.step(scan.t, cloud)
        odometry = pose = compose(self._mount, compose(self._odometry.pose, inverse(self._mount)))
        if self._locator:
            self._locator.step(step, cloud.points)
            pose, lost = compose(self._locator.pose, inverse(self._mount)), self._locator.lost
        else:
            first = step.elapsed_s == math.inf
            following = self._odometry.matched or (first and len(cloud.points) >= MIN_POINTS)
            lost = self._walls is not None or not following
        return Fix(scan.t, pose, odometry, *self._velocity(step.elapsed_s), lost=lost)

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
