"""All the slow work on scans: how the chair moved, where it is, and which way to go. It only ever proposes."""

import dataclasses
import math

import numpy as np

from edgebci.core.navigation.clearance import as_fitted, condense
from edgebci.core.navigation.journey import Journey
from edgebci.core.navigation.planner import Planner
from edgebci.core.navigation.poses import relative
from edgebci.core.navigation.report import Errand, Report
from edgebci.core.navigation.tracking import Fix, Tracker
from edgebci.formats.inputs import Moved, NavigatorStatus
from edgebci.formats.motion import Goal, Pose
from edgebci.formats.scans import Scan
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.formats.site.occupancy import OccupancyMap

_SURE_MPS, _SURE_RADPS = 0.2, 0.3  # a measurement that is less sure than this is not passed on
_PARKED_EVERY_S = 1.0
_SAME_M, _SAME_SHARE = 0.04, 0.9


class Guide:
    """With `floor` it is also the built-in navigator. `start` is believed only once the scans bear it out."""

    def __init__(
        self, fitted: ScannerSettings, limits: SafetySettings, floor: OccupancyMap | None, start: Pose | None
    ) -> None:
        self._fitted, self._limits = fitted, limits
        self._tracker = Tracker(floor, start, fitted.mount)
        self._planner = Planner(floor, fitted) if floor else None
        self._journey: Journey | None = None
        self._matched: tuple[Scan, Fix] | None = None

    def place(self, pose: Pose) -> None:
        self._tracker.place(pose)
        self._matched = None

    def step(self, scan: Scan, errand: Errand) -> Report:
        if self._matched and not (errand.driving or errand.goal) and _is_parked(*self._matched, scan):
            fix, moved = dataclasses.replace(self._matched[1], t=scan.t), None
        else:
            fix = self._tracker.step(as_fitted(scan, self._fitted))
            moved = _moved(self._matched[1], fix) if self._matched else None
            self._matched = scan, fix
        return Report(
            fix, moved, self._navigate(self._planner, scan, fix, errand.goal) if self._planner else None
        )

    def _navigate(self, planner: Planner, scan: Scan, fix: Fix, goal: Goal | None) -> NavigatorStatus:
        if fix.lost or goal is None:
            self._journey = None
            return NavigatorStatus(lost=True) if fix.lost else NavigatorStatus(pose=fix.pose)
        if self._journey is None or self._journey.goal != goal:
            self._journey = Journey(goal, planner, self._fitted, self._limits, fix.pose, scan.t)
        return self._journey.step(fix.pose, condense(scan, self._fitted), scan.t)


def _is_parked(matched: Scan, fix: Fix, scan: Scan) -> bool:
    """A chair stands for most of the day, and need not match the same picture ten times a second."""
    if fix.lost or scan.t - matched.t >= _PARKED_EVERY_S or scan.ranges.shape != matched.ranges.shape:
        return False
    if math.hypot(fix.forward_mps, fix.left_mps, fix.angular_radps) > 0.05:
        return False
    changes_m = np.abs(scan.ranges - matched.ranges)
    return bool(np.count_nonzero(changes_m < _SAME_M) > _SAME_SHARE * np.count_nonzero(changes_m >= 0))


def _moved(before: Fix, fix: Fix) -> Moved:
    step = relative(before.odometry, fix.odometry)
    return Moved(
        before.t,
        fix.t,
        step.x_m if fix.forward_sd_mps < _SURE_MPS else None,
        step.y_m if fix.left_sd_mps < _SURE_MPS else None,
        step.heading_rad if fix.angular_sd_radps < _SURE_RADPS else None,
    )
