"""What the virtual rider sets out to do. An errand knows only what the screen shows."""

import math
from dataclasses import dataclass
from typing import Protocol

from edgebci.core.scene.state import Screen
from edgebci.formats.motion import Pose

Wish = tuple[str, ...]  # the labels that lead to a choice, or the role of a target
WAIT: Wish = ()
STOP: Wish = ("stop",)


class Errand(Protocol):
    @property
    def intention(self) -> str:
        """Completes the sentence "The rider wants to ..."."""

    def wish(self, screen: Screen, pose: Pose) -> Wish | None:
        """What to look for now, or None once the errand is done. It may remember what it has seen."""


def _apart_m(pose: Pose, x_m: float, y_m: float) -> float:
    return math.hypot(x_m - pose.x_m, y_m - pose.y_m)


def _off_course_deg(pose: Pose, x_m: float, y_m: float) -> float:
    return math.remainder(math.degrees(math.atan2(y_m - pose.y_m, x_m - pose.x_m) - pose.heading_rad), 360)


@dataclass
class Visit:
    """Go to a place or, with `stop_at`, stop after that share of the way."""

    labels: Wish
    stop_at: float | None = None
    _destination: Pose | None = None
    _stopping: bool = False

    @property
    def intention(self) -> str:
        return f"go to {self.labels[-1]}" + (", but stop on the way" if self.stop_at else "")

    def wish(self, screen: Screen, pose: Pose) -> Wish | None:
        if screen.state == "moving":
            if not screen.title.endswith(self.labels[-1]):
                return STOP
            self._destination = screen.destination
            self._stopping |= self.stop_at is not None and (screen.progress or 0) >= self.stop_at
            return STOP if self._stopping else WAIT
        there = self._destination and _apart_m(pose, self._destination.x_m, self._destination.y_m) < 0.3
        return None if there or self._stopping else self.labels


@dataclass
class Follow:
    """Take a direction until it ends or, with `stop_after_m`, stop after that distance."""

    label: str
    stop_after_m: float | None = None
    _start: Pose | None = None

    @property
    def intention(self) -> str:
        return self.label.lower() + (", then stop" if self.stop_after_m else "")

    def wish(self, screen: Screen, pose: Pose) -> Wish | None:
        if screen.state != "moving":
            return None if self._start else ("Directions", self.label)
        if screen.title != self.label:
            return STOP
        self._start = self._start or pose
        far_enough = (
            self.stop_after_m and _apart_m(pose, self._start.x_m, self._start.y_m) > self.stop_after_m
        )
        return STOP if far_enough else WAIT


@dataclass
class StepTo:
    """Reach a point by the built-in steps. A step taken by mistake is made good by the next ones."""

    name: str
    x_m: float
    y_m: float

    @property
    def intention(self) -> str:
        return f"step to {self.name}"

    def wish(self, screen: Screen, pose: Pose) -> Wish | None:
        if screen.state == "moving":
            return WAIT
        apart_m, off_course_deg = (
            _apart_m(pose, self.x_m, self.y_m),
            _off_course_deg(pose, self.x_m, self.y_m),
        )
        if apart_m < 0.45:
            return None
        if abs(off_course_deg) > 22:
            side = "Left" if off_course_deg > 0 else "Right"
            return "Steps", f"{side} {90 if abs(off_course_deg) > 60 else 30}°"
        return "Steps", "Forward 1 m" if apart_m > 0.65 else "Forward 0.3 m"


@dataclass
class SteerTo:
    """Reach a point by gazing at the arrows, looking away early because the decoder lags."""

    name: str
    x_m: float
    y_m: float

    @property
    def intention(self) -> str:
        return f"steer to {self.name}"

    def wish(self, screen: Screen, pose: Pose) -> Wish | None:
        apart_m, off_course_deg = (
            _apart_m(pose, self.x_m, self.y_m),
            _off_course_deg(pose, self.x_m, self.y_m),
        )
        side = "left" if off_course_deg > 0 else "right"
        if screen.state != "moving":
            return None if apart_m < 0.7 else (side if abs(off_course_deg) > 20 else "forward",)
        move = screen.title.lower()
        if move == "forward":
            return (move,) if apart_m > 0.6 and abs(off_course_deg) < 40 else WAIT
        return (move,) if move == side and abs(off_course_deg) > 22 else WAIT


@dataclass
class CallCarer:
    intention = "call a carer"

    def wish(self, screen: Screen, pose: Pose) -> Wish | None:
        return None if screen.calling else ("Talk", "Call a carer")


@dataclass
class LockUp:
    intention = "lock the chair"

    def wish(self, screen: Screen, pose: Pose) -> Wish | None:
        return None if screen.state == "locked" else STOP
