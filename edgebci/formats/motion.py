"""Motion and position. Forward and anticlockwise (left) are positive, as in ROS."""

import msgspec


class Motion(msgspec.Struct, frozen=True, gc=False):
    """What the safety gate allows. Nothing else is ever sent to a chair.

    `permit` is 0 while locked. Each unlock brings a new number, and with it the right to arm the chair once.
    """

    linear_mps: float = 0.0
    angular_radps: float = 0.0
    permit: int = 0


NEUTRAL = Motion()


class Pose(msgspec.Struct, frozen=True, gc=False):
    x_m: float = 0.0
    y_m: float = 0.0
    heading_rad: float = 0.0


class Goal(msgspec.Struct, frozen=True, gc=False):
    """A job for the navigator: reach `pose` or, without one, turn by `turn_rad` and go on while there is room."""

    id: int  # new for each job
    pose: Pose | None = None
    turn_rad: float = 0.0
    max_distance_m: float = 0.0
