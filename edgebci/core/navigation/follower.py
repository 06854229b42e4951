"""Steers along a path, by curves that the safety gate will find room for."""

import cmath
import math

import numpy as np

from edgebci.core.navigation.clearance import Clearance, along_curve, from_pose
from edgebci.core.navigation.poses import apart_m
from edgebci.formats.arrays import Array
from edgebci.formats.motion import Pose
from edgebci.formats.settings.safety import SafetySettings

Velocity = tuple[float, float]  # forward and angular: a request, on which the gate has the last word
STAND: Velocity = (0.0, 0.0)
_BRAKING_MPS2 = 0.25
_LOOK_AHEAD_M = 0.55
_TURN_FIRST_RAD = 0.7  # further off course than this, it turns on the spot
_THERE_M, _NEARLY_THERE_M, _FACING_RAD = 0.08, 0.3, 0.05  # from the path's end
_AT_PLACE_M, _BY_PLACE_M, _SETTLE_AFTER_S = 0.15, 0.25, 4.0  # the second will do, if the way does not clear
_CLEAR_FOR_M, _SPARE_M = 0.3, 0.04  # beyond the gate's margin
_CAREFUL_MPS, _CAREFUL_RADPS = 0.2, 0.4
_CURVATURES = (0.0, 0.3, -0.3, 0.7, -0.7, 1.3, -1.3, 2.5, -2.5, 5.0, -5.0)  # radians a metre
_DODGES = (
    *((_CAREFUL_MPS, _CAREFUL_MPS * each) for each in _CURVATURES),
    (0, _CAREFUL_RADPS),
    (0, -_CAREFUL_RADPS),
)
_BACK: Velocity = (-0.15, 0.0)
_BACK_AFTER_S, _BACK_FOR_S, _BACK_TIMES = 1.5, 1.2, 3  # it first waits: it may be a person who is in the way


class Follower:
    """For one journey. `heading_rad` is the way to face at its end. A direction has no `place`."""

    def __init__(self, limits: SafetySettings, place: Pose | None, heading_rad: float, now_s: float) -> None:
        self.path: Array = np.zeros(0, complex)  # what is left of it
        self.arrived = False
        self.moved_s = now_s  # when it last found a way on
        self._limits, self._place, self._heading_rad = limits, place, heading_rad
        self._backing_until_s, self._backed = -math.inf, 0

    def steer(self, pose: Pose, view: Clearance, now_s: float) -> Velocity:
        if now_s < self._backing_until_s:
            return _BACK
        ahead = from_pose(self.path, pose)
        if not len(ahead):
            return self._face(pose, view, now_s)
        if abs(ahead[-1]) <= _THERE_M:
            return self._settle(pose, view, now_s)
        passed = int(np.abs(ahead[:20]).argmin())
        self.path, ahead = self.path[passed:], ahead[passed:]
        if velocity := self._pursue(ahead, view) or self._dodge(_point_beyond(ahead, 0.8), view):
            self.moved_s = now_s
            return velocity
        if abs(ahead[-1]) < _NEARLY_THERE_M:
            return self._settle(pose, view, now_s)
        if now_s - self.moved_s > _BACK_AFTER_S and self._backed < _BACK_TIMES:
            self._backing_until_s = self.moved_s = now_s + _BACK_FOR_S
            self._backed += 1
        return STAND

    def _pursue(self, ahead: Array, view: Clearance) -> Velocity | None:
        """Towards a point a little way along the path, if there is room."""
        off_course_rad, left_m = cmath.phase(_point_beyond(ahead, _LOOK_AHEAD_M)), float(abs(ahead[-1]))
        speed_mps = min(self._limits.max_speed_mps, math.sqrt(2 * _BRAKING_MPS2 * left_m), 1.2 * left_m)
        velocity = speed_mps * max(0.0, 1 - abs(off_course_rad) / _TURN_FIRST_RAD), self._turn(off_course_rad)
        needed_m = min(_CLEAR_FOR_M, left_m)
        return velocity if self._room_m(velocity, view, needed_m) >= needed_m else None

    def _dodge(self, aim: complex, view: Clearance) -> Velocity | None:
        """Of a fan of slow curves, the one that leaves the chair best placed, if any betters standing."""
        best, least = None, _awkwardness(aim) - 0.02
        for velocity in _DODGES:
            if (room_m := self._room_m(velocity, view, _CLEAR_FOR_M)) > 0.01:
                times_s = np.array([0.5, 1.0]) * room_m / view.outline.pace_mps(*velocity)
                where, facing = along_curve(*velocity, times_s)
                if (cost := min(map(_awkwardness, (aim - where) / facing))) < least:
                    best, least = velocity, cost
        return best

    def _settle(self, pose: Pose, view: Clearance, now_s: float) -> Velocity:
        """It can go no further. A path ends short of a place that someone stands near, so it may have to wait."""
        near_enough_m = _BY_PLACE_M if now_s - self.moved_s > _SETTLE_AFTER_S else _AT_PLACE_M
        short = self._place and apart_m(pose, self._place) > near_enough_m
        return STAND if short else self._face(pose, view, now_s)

    def _face(self, pose: Pose, view: Clearance, now_s: float) -> Velocity:
        """At the end, it turns as far as there is room to."""
        self.path, self.moved_s = self.path[:0], now_s
        off_course_rad = math.remainder(self._heading_rad - pose.heading_rad, math.tau)
        velocity = 0.0, self._turn(off_course_rad)
        self.arrived = abs(off_course_rad) <= _FACING_RAD or self._room_m(velocity, view, _SPARE_M) <= 0
        return STAND if self.arrived else velocity

    def _room_m(self, velocity: Velocity, view: Clearance, within_m: float) -> float:
        kept_m = self._limits.obstacle_margin_m + _SPARE_M
        return min(within_m, min(view.room(*velocity, within_m + kept_m)) - kept_m)

    def _turn(self, off_course_rad: float) -> float:
        return math.copysign(min(self._limits.max_turn_radps, 1.5 * abs(off_course_rad)), off_course_rad)


def _point_beyond(ahead: Array, distance_m: float) -> complex:
    beyond = np.flatnonzero(np.abs(ahead) >= distance_m)
    return complex(ahead[beyond[0] if len(beyond) else -1])


def _awkwardness(aim: complex) -> float:
    """How badly placed the chair is to reach this point, in metres."""
    return abs(aim) + 0.4 * abs(cmath.phase(aim))
