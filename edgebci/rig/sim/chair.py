"""A simulated chair: it keeps the chair contract, has inertia, and remembers where it went."""

import math
from collections import deque
from collections.abc import Callable

from edgebci.formats.errors import DeviceError
from edgebci.formats.inputs import ChairStatus
from edgebci.formats.motion import NEUTRAL, Motion, Pose

TRACK_M = 0.56  # between its drive wheels
DEADMAN_S = 0.15
_LAG_S = 0.12  # the time constant of motors and mass
_STEP_S = 0.02
_TRACK_SPACING_M = 0.03
_TRACK_POINTS = 100_000  # 3 km; then the oldest go
_RANGE_M = 20_000.0  # on a full battery


class SimChair:
    """`blocked(pose)` says whether the chair would touch something there. By default, never.

    `grip` is the share of each wheel's speed, left and right, that reaches the floor: -1 is a reversed motor.
    """

    def __init__(self, pose: Pose | None = None, blocked: Callable[[Pose], bool] | None = None) -> None:
        self.pose = pose or Pose()
        self.linear_mps = self.angular_radps = self.travelled_m = 0.0
        self.collisions = 0
        self.track = deque([self.pose], maxlen=_TRACK_POINTS)
        self.override = False  # set it to press the carer's stop switch
        self.grip = (1.0, 1.0)
        self._blocked = blocked
        self._is_open = self._touching = False
        self._command = NEUTRAL
        self._fault = ""
        self._now_s: float | None = None
        self._sent_s = 0.0

    @property
    def moving(self) -> bool:
        return bool(self.linear_mps or self.angular_radps)

    def open(self) -> None:
        self._is_open = True

    def close(self) -> None:
        self._is_open = False
        self._trip("The link to the chair was closed.")

    def send(self, motion: Motion, now_s: float) -> None:
        self._advance(now_s)
        if motion.permit != self._command.permit:
            self._fault = ""
        self._command, self._sent_s = motion, now_s

    def poll(self, now_s: float) -> ChairStatus:
        self._advance(now_s)
        battery = max(0.0, round(0.9 - self.travelled_m / _RANGE_M, 2))
        return ChairStatus(self._armed, self._fault, self.override, battery)

    @property
    def _armed(self) -> bool:
        return self._command.permit != 0 and not self._fault

    def _trip(self, reason: str) -> None:
        if self._armed:
            self._fault = reason

    def _advance(self, now_s: float) -> None:
        if not self._is_open:
            raise DeviceError("The simulated chair is not open. Open it first.")
        if self._now_s is None:
            self._now_s = now_s
        if self.override:
            self._trip("The stop switch was pressed.")
        while self._now_s < now_s:
            until_s = min(now_s, self._now_s + _STEP_S) if self._armed or self.moving else now_s
            if until_s - self._sent_s > DEADMAN_S:
                self._trip("The chair stopped because commands ceased.")
            self._roll(self._command if self._armed else NEUTRAL, until_s - self._now_s)
            self._now_s = until_s

    def _roll(self, wanted: Motion, step_s: float) -> None:
        self.linear_mps = _ease(self.linear_mps, wanted.linear_mps, step_s)
        self.angular_radps = _ease(self.angular_radps, wanted.angular_radps, step_s)
        if not self.moving:
            return
        distance_m, turn_rad = self.linear_mps * step_s, self.angular_radps * step_s
        if self.grip != (1, 1):
            left_m = self.grip[0] * (distance_m - turn_rad * TRACK_M / 2)
            right_m = self.grip[1] * (distance_m + turn_rad * TRACK_M / 2)
            distance_m, turn_rad = (left_m + right_m) / 2, (right_m - left_m) / TRACK_M
        course_rad = self.pose.heading_rad + turn_rad / 2
        x_m = self.pose.x_m + distance_m * math.cos(course_rad)
        y_m = self.pose.y_m + distance_m * math.sin(course_rad)
        pose = Pose(x_m, y_m, math.remainder(self.pose.heading_rad + turn_rad, math.tau))
        if self._blocked and self._blocked(pose):
            self.collisions += not self._touching
            self._touching = True
            self.linear_mps = self.angular_radps = 0.0
            return
        self.travelled_m += abs(distance_m)
        self.pose = pose
        if math.hypot(x_m - self.track[-1].x_m, y_m - self.track[-1].y_m) >= _TRACK_SPACING_M:
            self.track.append(self.pose)
            self._touching = False


def _ease(speed: float, wanted: float, step_s: float) -> float:
    speed += (wanted - speed) * (1 - math.exp(-step_s / _LAG_S))
    return 0.0 if wanted == 0 and abs(speed) < 0.005 else speed  # friction holds it at last
