"""A simulated navigator. It knows the map and the true pose, and finds the rest with a range sensor."""

import math
from typing import Literal

import numpy as np

from edgebci.formats.errors import DeviceError
from edgebci.formats.inputs import NavigatorStatus
from edgebci.formats.motion import Goal, Pose
from edgebci.rig.sim.chair import RADIUS_M, SimChair
from edgebci.rig.sim.floor import BEARINGS_RAD, SENSOR_RANGE_M, Floor
from edgebci.rig.sim.planner import PASSABLE_M, Planner, length_m

REPORT_EVERY_S = 0.06
_SPEED_MPS, _TURN_RADPS = 0.6, 0.6  # requests: the safety gate has the last word
_BRAKING_MPS2 = 0.25
_LOOK_AHEAD_M = 0.45
_TURN_FIRST_RAD = 0.7  # further off course than this, it turns on the spot
_THERE_M, _FACING_RAD = 0.1, 0.04
_SWEPT_M = RADIUS_M + 0.05
_STUCK_S = 15.0


class SimNavigator:
    def __init__(self, chair: SimChair, floor: Floor) -> None:
        self._chair, self._floor = chair, floor
        self._planner = Planner(floor.known)
        self._is_open = False
        self._goal: Goal | None = None
        self._state: Literal["idle", "active", "arrived", "failed"] = "idle"
        self._reason = ""
        self._aim = Pose()  # a place, or the start and heading of a direction
        self._path = np.empty((0, 2))  # what is left of it
        self._reported_s = self._moved_s = -math.inf
        self._scanned: Pose | None = None
        self._ahead_m = self._behind_m = self._travelled_before_m = 0.0

    def open(self) -> None:
        self._is_open = True

    def close(self) -> None:
        self._is_open = False
        self._goal, self._state = None, "idle"

    def follow(self, goal: Goal | None, now_s: float) -> None:
        self._check_open()
        if goal is None:
            self._goal, self._state, self._reason = None, "idle", ""
        elif self._goal is None or goal.id != self._goal.id:
            pose = self._chair.pose
            self._goal, self._state, self._reason, self._moved_s = goal, "active", "", now_s
            self._aim = goal.pose or Pose(pose.x_m, pose.y_m, pose.heading_rad + goal.turn_rad)
            self._travelled_before_m = self._chair.travelled_m
            self._sense(pose)
            self._plan(goal, pose)

    def poll(self, now_s: float) -> NavigatorStatus | None:
        self._check_open()
        if now_s - self._reported_s < REPORT_EVERY_S - 1e-6:
            return None
        self._reported_s, pose = now_s, self._chair.pose
        surprised = False
        if pose != self._scanned:
            self._moved_s, surprised = now_s, self._sense(pose)
        if self._goal is None:
            return NavigatorStatus(pose=pose, ahead_m=self._ahead_m, behind_m=self._behind_m)
        if self._state == "active" and surprised and self._path_is_spoiled():
            self._plan(self._goal, pose)
        if self._state == "active" and now_s - self._moved_s > _STUCK_S:
            self._state, self._reason = "failed", "Something is in the way."
        linear_mps, angular_radps = self._steer(pose) if self._state == "active" else (0.0, 0.0)
        return NavigatorStatus(
            goal=self._goal.id,
            state=self._state,
            linear_mps=linear_mps,
            angular_radps=angular_radps,
            pose=pose,
            remaining_m=length_m(self._path),
            ahead_m=self._ahead_m,
            behind_m=self._behind_m,
            reason=self._reason,
        )

    def _check_open(self) -> None:
        if not self._is_open:
            raise DeviceError("The simulated navigator is not open. Open it first.")

    def _sense(self, pose: Pose) -> bool:
        """Scan. True if it shows something new."""
        self._scanned, ranges = pose, self._floor.scan(pose)
        along, across = ranges * np.cos(BEARINGS_RAD), ranges * np.sin(BEARINGS_RAD)
        # What is already inside the margin blocks only the moves that come closer to it.
        swept_m = min(_SWEPT_M, ranges.min() - 0.005)
        in_lane = np.abs(across) < swept_m
        travel = np.abs(along) - np.sqrt(np.maximum(0, swept_m**2 - across**2))
        self._ahead_m, self._behind_m = (
            float(travel[in_lane & side].min(initial=SENSOR_RANGE_M)) for side in (along > 0, along < 0)
        )
        hits, angles = ranges < SENSOR_RANGE_M, pose.heading_rad + BEARINGS_RAD
        points = np.column_stack([pose.x_m + ranges * np.cos(angles), pose.y_m + ranges * np.sin(angles)])
        return self._planner.notice(points[hits])

    def _path_is_spoiled(self) -> bool:
        return len(self._path) > 1 and self._planner.clearance_along(self._path).min() < PASSABLE_M + 0.15

    def _plan(self, goal: Goal, pose: Pose) -> None:
        if goal.pose:
            path = self._planner.path_to(pose, goal.pose)
        else:
            # It must end before the gate ends it, or the chair would be left askew in mid-swerve.
            left_m = goal.max_distance_m - (self._chair.travelled_m - self._travelled_before_m) - 0.1
            path = self._planner.path_along(pose, self._aim, left_m)
            if path is None:
                path = np.empty((0, 2))  # no room that way: it only turns
        if path is None:
            self._state, self._reason = "failed", "There is no way there that is wide enough."
        else:
            self._path = path

    def _steer(self, pose: Pose) -> tuple[float, float]:
        """Pure pursuit of a point a little way along the path, then a turn to face the right way."""
        offsets = self._path - (pose.x_m, pose.y_m)
        distances_m = np.hypot(*offsets.T)
        if len(distances_m) and distances_m[-1] > _THERE_M:
            passed = int(distances_m[:20].argmin())
            self._path, offsets, distances_m = self._path[passed:], offsets[passed:], distances_m[passed:]
            beyond = np.flatnonzero(distances_m >= _LOOK_AHEAD_M)
            east_m, north_m = offsets[beyond[0] if len(beyond) else -1]
            off_course_rad = math.remainder(math.atan2(north_m, east_m) - pose.heading_rad, math.tau)
            room_m = max(0.0, min(distances_m[-1], self._ahead_m - 0.05))
            speed_mps = min(_SPEED_MPS, math.sqrt(2 * _BRAKING_MPS2 * room_m), 1.2 * room_m)
            return float(speed_mps * max(0.0, 1 - abs(off_course_rad) / _TURN_FIRST_RAD)), _turn(
                off_course_rad
            )
        self._path = self._path[:0]
        off_course_rad = math.remainder(self._aim.heading_rad - pose.heading_rad, math.tau)
        if abs(off_course_rad) > _FACING_RAD:
            return 0.0, _turn(off_course_rad)
        self._state = "arrived"
        return 0.0, 0.0


def _turn(off_course_rad: float) -> float:
    return min(_TURN_RADPS, max(-_TURN_RADPS, 1.5 * off_course_rad))
