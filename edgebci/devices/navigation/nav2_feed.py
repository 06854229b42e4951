"""Gives Nav2 what a chair with only a scanner lacks: odometry, transforms, scans and a first pose."""

import math
from collections import deque

from edgebci.core.navigation.clearance import as_fitted
from edgebci.core.navigation.fix import Fix
from edgebci.core.navigation.poses import compose, relative
from edgebci.devices.navigation import ros_outgoing as outgoing
from edgebci.devices.navigation.base import Senses
from edgebci.devices.navigation.rosbridge import Rosbridge
from edgebci.formats.motion import Pose
from edgebci.formats.scans import Scan
from edgebci.formats.settings.navigation import NavigationSettings

SCAN_TOPIC, TRANSFORM_TOPIC, FIRST_POSE_TOPIC = "/edgebci/scan", "/tf", "/initialpose"
REPEAT_POSE_S = 2.0
_BREAK_S, _NEAR_ZERO = 1.0, 0.05  # a fix at zero after a break is from a tracker that has started again


class Nav2Feed:
    """It outlives a link, so that odometry never jumps and a new link can tell AMCL where the chair has got to."""

    def __init__(self, settings: NavigationSettings, senses: Senses) -> None:
        self._settings, self._senses = settings, senses
        self._scans: deque[Scan] = deque(maxlen=8)  # waiting for their fixes
        self._fix: Fix | None = None
        self._odometry = Pose()
        self._origin = senses.kept  # of the odometry, on the map
        self._owed = True  # AMCL has yet to answer a first pose
        self._first_told_s, self._told_s = math.inf, -math.inf

    def advertise(self, link: Rosbridge) -> None:
        link.advertise(self._settings.odometry_topic, "nav_msgs/msg/Odometry")
        link.advertise(TRANSFORM_TOPIC, "tf2_msgs/msg/TFMessage")
        link.advertise(SCAN_TOPIC, "sensor_msgs/msg/LaserScan")
        link.advertise(FIRST_POSE_TOPIC, "geometry_msgs/msg/PoseWithCovarianceStamped")
        self._owe_pose()

    @property
    def placing(self) -> bool:
        """AMCL has yet to take up our pose, so whatever it says is from before."""
        return self._owed and self._origin is not None

    def heard_pose(self, at_s: float) -> None:
        """From AMCL, which repeats its last to each new subscriber."""
        self._owed &= self._origin is not None and at_s < self._first_told_s

    def step(self, link: Rosbridge, pose: Pose | None, busy: bool, now_s: float) -> None:
        """`pose` is where Nav2 has the chair now."""
        senses = self._senses
        if pose and not self.placing:
            self._origin, self._owed = compose(pose, relative(self._odometry, Pose())), False
        if told := senses.keep(None if self.placing else pose, busy, now_s):
            self._origin = compose(told, relative(self._odometry, Pose()))
            self._owe_pose()
        if senses.scan:
            self._scans.append(senses.scan)
        if fix := senses.fix:
            at_zero = math.hypot(fix.odometry.x_m, fix.odometry.y_m, fix.odometry.heading_rad) < _NEAR_ZERO
            if self._fix and not (at_zero and fix.t - self._fix.t > _BREAK_S):
                self._odometry = compose(self._odometry, relative(self._fix.odometry, fix.odometry))
            self._fix = fix
            if link.clock.known:
                self._publish(link, fix, now_s)

    def _owe_pose(self) -> None:
        self._owed, self._first_told_s, self._told_s = True, math.inf, -math.inf

    def _publish(self, link: Rosbridge, fix: Fix, now_s: float) -> None:
        fitted, stamp_s = self._senses.fitted, link.clock.stamp_s(fix.t)
        link.publish(TRANSFORM_TOPIC, outgoing.transforms(self._odometry, fitted.mount, stamp_s))
        link.publish(self._settings.odometry_topic, outgoing.odometry(self._odometry, fix, stamp_s))
        if scan := next((scan for scan in self._scans if scan.t == fix.t), None):
            link.publish(SCAN_TOPIC, outgoing.laser_scan(as_fitted(scan, fitted), stamp_s))
        if self._owed and self._origin and now_s - self._told_s >= REPEAT_POSE_S:
            self._first_told_s, self._told_s = min(self._first_told_s, fix.t - 0.01), now_s
            pose = compose(self._origin, self._odometry)
            link.publish(FIRST_POSE_TOPIC, outgoing.first_pose(pose, self._settings.frame, stamp_s))
