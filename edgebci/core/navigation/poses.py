"""Arithmetic on poses in the plane."""

import math

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.motion import Pose


def compose(base: Pose, offset: Pose) -> Pose:
    """Where `offset`, given as seen from `base`, lies in the frame that `base` is given in."""
    cos, sin = math.cos(base.heading_rad), math.sin(base.heading_rad)
    return Pose(
        base.x_m + cos * offset.x_m - sin * offset.y_m,
        base.y_m + sin * offset.x_m + cos * offset.y_m,
        math.remainder(base.heading_rad + offset.heading_rad, math.tau),
    )


def relative(base: Pose, other: Pose) -> Pose:
    """`other` as seen from `base`."""
    cos, sin = math.cos(base.heading_rad), math.sin(base.heading_rad)
    dx, dy = other.x_m - base.x_m, other.y_m - base.y_m
    turn = math.remainder(other.heading_rad - base.heading_rad, math.tau)
    return Pose(cos * dx + sin * dy, cos * dy - sin * dx, turn)


def inverse(pose: Pose) -> Pose:
    return relative(pose, Pose())


def placed(pose: Pose, points: Array) -> Array:
    """Points seen from `pose`, in the frame that it is given in. A point is the complex number x + iy."""
    return np.asarray(points * np.exp(1j * pose.heading_rad) + complex(pose.x_m, pose.y_m))


def apart_m(one: Pose, other: Pose) -> float:
    return math.hypot(one.x_m - other.x_m, one.y_m - other.y_m)


def rotation(angle_rad: float) -> Array:
    """Turns a vector of x, y and heading."""
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
