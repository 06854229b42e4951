"""The ROS 2 messages that edgebci sends, as rosbridge takes them. tools/checks/ros-types tries them on real types."""

import math
from typing import Any

import numpy as np

from edgebci.core.navigation.fix import Fix
from edgebci.formats.motion import Pose
from edgebci.formats.scans import Scan

ODOMETRY_FRAME, CHAIR_FRAME, SCANNER_FRAME = "odom", "base_link", "edgebci_scanner"
MAX_BEAMS = 720  # a finer scan is thinned
_RANGE_M = 0.02, 30.0
_FIRST_POSE_SD = 0.25, 0.25, 0.2  # metres and radians
_UNKNOWN_SD = 10.0

Message = dict[str, Any]


def probe(token: str, now_s: float) -> Message:
    """A PointStamped. rosbridge stamps a header that comes without a stamp."""
    return {"header": {"frame_id": token}, "point": {"x": float(now_s), "y": 0.0, "z": 0.0}}


def goal_arguments(pose: Pose, frame: str) -> Message:
    """For nav2_msgs/action/NavigateToPose."""
    return {"pose": {"header": {"frame_id": frame}, "pose": _pose(pose)}}


def first_pose(pose: Pose, frame: str, stamp_s: float) -> Message:
    spread = {"pose": _pose(pose), "covariance": _covariance(*_FIRST_POSE_SD)}
    return {"header": _header(frame, stamp_s), "pose": spread}


def odometry(pose: Pose, fix: Fix, stamp_s: float) -> Message:
    twist = {"linear": _vector(fix.forward_mps, fix.left_mps), "angular": _vector(z=fix.angular_radps)}
    spread = _covariance(fix.forward_sd_mps, fix.left_sd_mps, fix.angular_sd_radps)
    return {
        "header": _header(ODOMETRY_FRAME, stamp_s),
        "child_frame_id": CHAIR_FRAME,
        "pose": {"pose": _pose(pose)},
        "twist": {"twist": twist, "covariance": spread},
    }


def transforms(pose: Pose, mount: Pose, stamp_s: float) -> Message:
    """The mount goes with each, since rosbridge keeps a static transform for only a second."""
    links = (ODOMETRY_FRAME, CHAIR_FRAME, pose), (CHAIR_FRAME, SCANNER_FRAME, mount)
    return {
        "transforms": [
            {
                "header": _header(parent, stamp_s),
                "child_frame_id": child,
                "transform": {"translation": _vector(link.x_m, link.y_m), "rotation": _rotation(link)},
            }
            for parent, child, link in links
        ]
    }


def laser_scan(scan: Scan, stamp_s: float) -> Message:
    """JSON has no NaN. ROS discards a range below `range_min`, so 0 stands for no echo."""
    every = -(-len(scan.ranges) // MAX_BEAMS)
    ranges, step = scan.ranges[::every].astype(float), float(scan.angle_step * every)
    return {
        "header": _header(SCANNER_FRAME, stamp_s),
        "angle_min": float(scan.angle_min),
        "angle_max": float(scan.angle_min) + step * (len(ranges) - 1),
        "angle_increment": step,
        "range_min": _RANGE_M[0],
        "range_max": _RANGE_M[1],
        "ranges": np.where(np.isfinite(ranges), ranges, 0).round(3).tolist(),
    }


def _header(frame: str, stamp_s: float) -> Message:
    sec, nanosec = divmod(max(0, round(stamp_s * 1e9)), 10**9)
    return {"frame_id": frame, "stamp": {"sec": sec, "nanosec": nanosec}}


def _vector(x: float = 0.0, y: float = 0.0, z: float = 0.0) -> Message:
    return {"x": float(x), "y": float(y), "z": float(z)}


def _rotation(pose: Pose) -> Message:
    return _vector(z=math.sin(pose.heading_rad / 2)) | {"w": math.cos(pose.heading_rad / 2)}


def _pose(pose: Pose) -> Message:
    return {"position": _vector(pose.x_m, pose.y_m), "orientation": _rotation(pose)}


def _covariance(x_sd: float, y_sd: float, turn_sd: float) -> list[float]:
    covariance = [0.0] * 36
    for at, sd in ((0, x_sd), (7, y_sd), (35, turn_sd)):
        covariance[at] = float(min(_UNKNOWN_SD, sd)) ** 2
    return covariance
