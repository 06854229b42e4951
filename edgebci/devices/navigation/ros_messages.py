"""The parts of ROS 2 messages that are used here. rosbridge writes infinity and NaN as null."""

import math
from typing import Annotated, Any

import msgspec
import numpy as np

from edgebci.formats.motion import Pose

SUCCEEDED = 4  # action_msgs/GoalStatus
_Number = Annotated[float, msgspec.Meta(ge=-1e7, le=1e7)]


class Envelope(msgspec.Struct):
    op: str
    id: str | int | None = None
    topic: str = ""
    status: int = 0
    msg: msgspec.Raw = msgspec.Raw(b"null")
    values: msgspec.Raw = msgspec.Raw(b"null")


class _Vector(msgspec.Struct):
    x: _Number
    y: _Number
    z: _Number


class _Quaternion(_Vector):
    w: _Number


class Twist(msgspec.Struct):
    linear: _Vector
    angular: _Vector


class TwistStamped(msgspec.Struct):
    twist: Twist


class _Pose(msgspec.Struct):
    position: _Vector
    orientation: _Quaternion


class PoseHolder(msgspec.Struct):
    """PoseStamped or PoseWithCovariance."""

    pose: _Pose

    def flat(self) -> Pose:
        q = self.pose.orientation
        heading_rad = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w**2 + q.x**2 - q.y**2 - q.z**2)
        return Pose(self.pose.position.x, self.pose.position.y, heading_rad)


class PoseWithCovarianceStamped(msgspec.Struct):
    pose: PoseHolder


class NavigateFeedback(msgspec.Struct):
    current_pose: PoseHolder
    distance_remaining: _Number | None = None


class NavigateResult(msgspec.Struct):
    error_msg: str = ""


class LaserScan(msgspec.Struct):
    angle_min: _Number
    angle_increment: _Number
    range_min: _Number
    range_max: Annotated[float, msgspec.Meta(gt=0, le=1e7)]
    ranges: Annotated[list[float | None], msgspec.Meta(min_length=1)]

    def free_travel(self, bearing_rad: float, front_m: float, half_width_m: float) -> float | None:
        """How far a box that reaches `front_m` from the sensor can go that way. None if it is unseen."""
        angles = self.angle_min + self.angle_increment * np.arange(len(self.ranges)) - bearing_rad
        if np.cos(angles).max() < math.cos(0.1):
            return None
        ranges = np.array(self.ranges, float)
        ranges[(ranges < self.range_min) | (ranges <= 0)] = np.nan  # how drivers mark a failed reading
        along, across = ranges * np.cos(angles), ranges * np.sin(angles)
        nearest_m = along[(along > 0) & (np.abs(across) < half_width_m)].min(initial=self.range_max)
        return max(0.0, float(nearest_m) - front_m)


def goal_arguments(pose: Pose, frame: str) -> dict[str, Any]:
    """For nav2_msgs/action/NavigateToPose."""
    position = {"x": pose.x_m, "y": pose.y_m, "z": 0.0}
    orientation = {
        "x": 0.0,
        "y": 0.0,
        "z": math.sin(pose.heading_rad / 2),
        "w": math.cos(pose.heading_rad / 2),
    }
    return {
        "pose": {"header": {"frame_id": frame}, "pose": {"position": position, "orientation": orientation}}
    }
