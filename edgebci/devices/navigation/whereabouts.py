"""Where the chair is now. AMCL speaks only after 0.25 m or 0.2 rad, so odometry carries its last word forward."""

from collections import deque

from edgebci.core.navigation.poses import compose, relative
from edgebci.formats.motion import Pose

_REMEMBERED = 30  # odometry messages: about three seconds


class Whereabouts:
    """Times are ROS's stamps."""

    def __init__(self) -> None:
        self._trail: deque[tuple[float, Pose]] = deque(maxlen=_REMEMBERED)
        self._on_map: Pose | None = None
        self._odometry_then: Pose | None = None

    @property
    def pose(self) -> Pose | None:
        if self._on_map is None or self._odometry_then is None:
            return self._on_map
        return compose(self._on_map, relative(self._odometry_then, self._trail[-1][1]))

    def moved(self, odometry: Pose, stamp_s: float) -> None:
        self._trail.append((stamp_s, odometry))
        self._odometry_then = self._odometry_then or odometry

    def located(self, pose: Pose, stamp_s: float) -> None:
        """A stamp of 0 means now."""
        self._on_map = pose
        if self._trail:
            nearest = (
                min(self._trail, key=lambda mark: abs(mark[0] - stamp_s)) if stamp_s else self._trail[-1]
            )
            self._odometry_then = nearest[1]
