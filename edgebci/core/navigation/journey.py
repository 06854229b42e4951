"""The built-in navigator at work on one goal: it plans, follows, and plans again round what it meets."""

import math
from typing import Literal

from edgebci.core.navigation.clearance import Clearance, outline_of
from edgebci.core.navigation.follower import STAND, Follower, Velocity
from edgebci.core.navigation.planner import Planner, length_m
from edgebci.formats.inputs import NavigatorStatus
from edgebci.formats.motion import Goal, Pose
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.settings.scanner import ScannerSettings

_PLAN_EVERY_S = 1.0  # at most
_PATIENCE_S = 8.0  # for the way to clear. The gate's own is 10 s
_REMEMBERED_S = 10.0  # of what was seen before this journey
_AROUND_M = 0.7


class Journey:
    def __init__(
        self,
        goal: Goal,
        planner: Planner,
        fitted: ScannerSettings,
        limits: SafetySettings,
        pose: Pose,
        now_s: float,
    ) -> None:
        self.goal = goal
        self._planner, self._fitted = planner, fitted
        # A place, or the start and heading of a direction.
        self._aim = goal.pose or Pose(pose.x_m, pose.y_m, pose.heading_rad + goal.turn_rad)
        self._follower = Follower(limits, goal.pose, self._aim.heading_rad, now_s)
        self._state: Literal["active", "arrived", "failed"] = "active"
        self._reason = ""
        self._pose, self._gone_m = pose, 0.0
        self._has_way, self._planned_s, self._squeeze_m = False, -math.inf, 0.0
        planner.forget(now_s - _REMEMBERED_S)

    def step(self, pose: Pose, condensed: bytes, now_s: float) -> NavigatorStatus:
        velocity = self._steer(pose, condensed, now_s) if self._state == "active" else STAND
        remaining_m = length_m(self._follower.path) if self._has_way else None
        return NavigatorStatus(self.goal.id, self._state, *velocity, pose, remaining_m, reason=self._reason)

    def _steer(self, pose: Pose, condensed: bytes, now_s: float) -> Velocity:
        planner, follower, outline = self._planner, self._follower, outline_of(self._fitted)
        if (step_m := math.hypot(pose.x_m - self._pose.x_m, pose.y_m - self._pose.y_m)) > 0.1:
            self._pose, self._gone_m = pose, self._gone_m + step_m
        view = Clearance(self._fitted, condensed)
        planner.notice(view, pose, now_s)
        if now_s - self._planned_s >= _PLAN_EVERY_S and self._needs_a_plan(now_s):
            self._plan(pose, now_s)
        if (
            outline.hidden.any()
        ):  # beside and behind the chair, the map and its memory must stand in for the scan
            known = planner.around(pose, outline.reach_m + _AROUND_M)
            view = Clearance(self._fitted, condensed, known[outline.hidden[outline.bearings(known)]])
        velocity = follower.steer(pose, view, now_s) if self._has_way else STAND
        if follower.arrived:
            self._state = "arrived"
        elif now_s - follower.moved_s > _PATIENCE_S:
            self._state = "failed"
            self._reason = (
                "Something is in the way." if self._has_way else "There is no way there that is wide enough."
            )
        return velocity

    def _needs_a_plan(self, now_s: float) -> bool:
        path = self._follower.path
        if not self._has_way or now_s - self._follower.moved_s > _PLAN_EVERY_S:
            return True
        return len(path) > 0 and abs(self._planner.squeeze_m(path) - self._squeeze_m) > 0.08

    def _plan(self, pose: Pose, now_s: float) -> None:
        planner, follower = self._planner, self._follower
        if self.goal.pose:
            path = planner.path_to(pose, self.goal.pose)
        else:
            # It must end before the gate ends it, or the chair would be left askew in mid-swerve.
            path = planner.path_along(pose, self._aim, 0.95 * self.goal.max_distance_m - self._gone_m - 0.1)
            path = follower.path[:0] if path is None else path  # no room that way: it only turns
        self._has_way, self._planned_s = path is not None, now_s
        if path is None:
            planner.forget(now_s - _PLAN_EVERY_S)  # whoever blocked the way may have left unseen
        else:
            follower.path, self._squeeze_m = path, planner.squeeze_m(path)
