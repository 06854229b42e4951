"""Whether a chair is getting anywhere. One that creeps or dithers has stopped, and must not set off unasked."""

import math

from edgebci.formats.motion import Motion

STANDSTILL_S = 10.0
_FURTHER_M, _FURTHER_RAD = 0.15, 0.3


class Headway:
    """Progress is to get further from where it last progressed, or to face a way not faced since."""

    def __init__(self, now_s: float) -> None:
        self._now_s = self._progressed_s = now_s
        self._x_m = self._y_m = self._heading_rad = self._left_rad = self._right_rad = 0.0

    def has_stalled(self, motion: Motion, now_s: float) -> bool:
        """`motion` is what was commanded since the last call."""
        step_s, self._now_s = now_s - self._now_s, now_s
        self._heading_rad += motion.angular_radps * step_s
        self._x_m += motion.linear_mps * step_s * math.cos(self._heading_rad)
        self._y_m += motion.linear_mps * step_s * math.sin(self._heading_rad)
        if math.hypot(self._x_m, self._y_m) >= _FURTHER_M:
            self._progressed_s = now_s
            self._begin()
        elif not self._right_rad - _FURTHER_RAD < self._heading_rad < self._left_rad + _FURTHER_RAD:
            self._left_rad = max(self._left_rad, self._heading_rad)
            self._right_rad = min(self._right_rad, self._heading_rad)
            if self._left_rad - self._right_rad < 1.5 * math.tau:
                self._progressed_s = now_s
        return now_s - self._progressed_s > STANDSTILL_S

    def _begin(self) -> None:
        self._x_m = self._y_m = self._heading_rad = self._left_rad = self._right_rad = 0.0
