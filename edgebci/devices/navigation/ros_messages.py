"""The parts of ROS 2 messages that are read here."""

import math
from typing import Annotated, Any

import msgspec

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


class _Time(msgspec.Struct, frozen=True):
    sec: Annotated[int, msgspec.Meta(ge=-(2**31), lt=2**32)] = 0
    nanosec: Annotated[int, msgspec.Meta(ge=0, lt=2**32)] = 0


class Header(msgspec.Struct, frozen=True):
    stamp: _Time = _Time()
    frame_id: str = ""

    @property
    def stamp_s(self) -> float:
        """0 if it was never set."""
        return self.stamp.sec + self.stamp.nanosec / 1e9


class _Stamped(msgspec.Struct, kw_only=True):
    header: Header = Header()


class _Moment(msgspec.Struct):
    x: float


class Probe(_Stamped):
    """A PointStamped that holds our clock."""

    point: _Moment


class _Vector(msgspec.Struct):
    x: _Number
    y: _Number
    z: _Number


class _Quaternion(_Vector):
    w: _Number


class Twist(msgspec.Struct):
    linear: _Vector
    angular: _Vector


class TwistStamped(_Stamped):
    twist: Twist


class _Pose(msgspec.Struct):
    position: _Vector
    orientation: _Quaternion


class PoseHolder(_Stamped):
    """PoseStamped or PoseWithCovariance."""

    pose: _Pose

    def flat(self) -> Pose:
        q = self.pose.orientation
        heading_rad = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w**2 + q.x**2 - q.y**2 - q.z**2)
        return Pose(self.pose.position.x, self.pose.position.y, heading_rad)


class PoseWithCovarianceStamped(_Stamped):
    """Or as much of an Odometry."""

    pose: PoseHolder


class NavigateFeedback(msgspec.Struct):
    current_pose: PoseHolder
    distance_remaining: _Number | None = None
    number_of_recoveries: int = 0


class NavigateResult(msgspec.Struct):
    error_msg: str = ""


class LaserScan(_Stamped):
    angle_min: _Number
    angle_increment: _Number
    range_min: Annotated[float, msgspec.Meta(ge=0, le=1e7)]
    range_max: Annotated[float, msgspec.Meta(gt=0)]
    ranges: Any
    time_increment: _Number = 0.0
