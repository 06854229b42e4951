"""Where the last few seconds of commands should have taken the chair."""

import math
from bisect import bisect_left
from collections import deque
from operator import attrgetter
from typing import NamedTuple

from edgebci.core.navigation.poses import relative
from edgebci.formats.motion import Motion, Pose

_KEPT_S = 6.0


class Mark(NamedTuple):
    at_s: float
    gone_m: float = 0.0  # less what it has reversed
    turned_rad: float = 0.0
    x_m: float = 0.0
    y_m: float = 0.0


class Trail:
    def __init__(self, time_scale: float = 1.0) -> None:
        self._marks: deque[Mark] = deque()
        self._kept_s = _KEPT_S * time_scale

    def note(self, motion: Motion, now_s: float) -> None:
        """`motion` is what was commanded since the last call."""
        marks = self._marks
        if not marks or not now_s >= marks[-1].at_s:
            marks.clear()
            marks.append(Mark(now_s))
        at_s, gone_m, turned_rad, x_m, y_m = marks[-1]
        if now_s > at_s:
            step_m, step_rad = motion.linear_mps * (now_s - at_s), motion.angular_radps * (now_s - at_s)
            course_rad = turned_rad + step_rad / 2
            x_m, y_m = x_m + step_m * math.cos(course_rad), y_m + step_m * math.sin(course_rad)
            marks.append(Mark(now_s, gone_m + step_m, turned_rad + step_rad, x_m, y_m))
        while len(marks) > 1 and marks[1].at_s < now_s - self._kept_s:
            marks.popleft()

    def at(self, at_s: float) -> Mark:
        marks = self._marks
        index = bisect_left(marks, at_s, key=attrgetter("at_s"))
        if not 0 < index < len(marks):
            return marks[min(index, len(marks) - 1)] if marks else Mark(at_s)
        before, after = marks[index - 1], marks[index]
        share = (at_s - before.at_s) / (after.at_s - before.at_s)
        return Mark(*(old + share * (new - old) for old, new in zip(before, after, strict=True)))

    def since(self, at_s: float) -> Pose:
        """The chair now, as seen from where it was then."""
        then, now = self.at(at_s), self.at(math.inf)
        return relative(Pose(then.x_m, then.y_m, then.turned_rad), Pose(now.x_m, now.y_m, now.turned_rad))
