"""What the tracker makes of a scan. It stands alone, so that the control process need not load the tracker."""

from dataclasses import dataclass

from edgebci.formats.motion import Pose


@dataclass(frozen=True)
class Fix:
    """The chair at one scan. An `sd` is one standard deviation: inf where the scan showed nothing."""

    t: float
    pose: Pose  # on the map; the same as `odometry` without one
    odometry: Pose  # from where tracking began. It drifts, and never jumps
    forward_mps: float
    left_mps: float
    angular_radps: float
    forward_sd_mps: float  # large in a bare corridor
    left_sd_mps: float
    angular_sd_radps: float
    lost: bool  # `pose` is not to be trusted
