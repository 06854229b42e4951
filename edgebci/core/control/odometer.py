"""Sets the motion that the scans show against the motion that was commanded."""

import math
from collections import deque
from typing import NamedTuple

from edgebci.core.control.trail import Mark, Trail
from edgebci.formats.inputs import Moved

_WINDOWS_S = (0.5, 1.2, 3.0)  # a short one for a lurch, and a long one for a slow stall
_LAGS = (0.0, 0.25, 0.5, 0.75, 1.0)  # shares of the longest that a chair may take to obey
_LAG_S, _SWITCHED_LAG_S = 0.8, 1.5
_LEAST, _MOST = 0.35, 1.3  # of the command
_SLACK_M, _SLACK_RAD = 0.1, 0.2  # for the scans' error, and castors that swing round
_VEER_RAD_PER_M = 0.25

_ADVICE = " Have it checked before you drive on."
WRONG_WAY = "The chair moved the wrong way: a motor may be reversed, or it is on a slope." + _ADVICE
TOO_FAST = "The chair went faster than it was told to: it may be on a slope."
STUCK = "The chair is not moving as it was told to: it may be stuck, or its wheels slip."
SIDEWAYS = "The chair is sliding sideways."


class _Span(NamedTuple):
    moved: Moved
    before: list[Mark]  # where the commands had got to at its start and end, for each lag
    after: list[Mark]


class Odometer:
    """For one move. Where the scans showed nothing, the chair is taken to have done as it was told."""

    def __init__(self, trail: Trail, began_s: float, one_speed: bool, time_scale: float = 1.0) -> None:
        self.complaint = ""
        self.measuring = False
        self._trail, self._began_s, self._began = trail, began_s, trail.at(began_s)
        self._lag_s = (_SWITCHED_LAG_S if one_speed else _LAG_S) * time_scale
        self._surplus_m = self._surplus_rad = 0.0  # over what was commanded
        self._recent: deque[_Span] = deque()

    @property
    def gone_m(self) -> float:
        return self._trail.at(math.inf).gone_m - self._began.gone_m + self._surplus_m

    @property
    def turned_rad(self) -> float:
        return self._trail.at(math.inf).turned_rad - self._began.turned_rad + self._surplus_rad

    def measured(self, moved: Moved) -> None:
        recent = self._recent
        if not self._began_s <= moved.from_s < moved.to_s:
            return
        if recent and recent[-1].moved.to_s != moved.from_s:
            recent.clear()
        span = _Span(
            moved, recent[-1].after if recent else self._marks(moved.from_s), self._marks(moved.to_s)
        )
        if moved.forward_m is not None:
            self._surplus_m += moved.forward_m - (span.after[0].gone_m - span.before[0].gone_m)
        if moved.turn_rad is not None:
            self._surplus_rad += moved.turn_rad - (span.after[0].turned_rad - span.before[0].turned_rad)
        self.measuring = moved.forward_m is not None and moved.turn_rad is not None
        recent.append(span)
        while recent and recent[0].moved.from_s < moved.to_s - _WINDOWS_S[-1]:
            recent.popleft()
        for window_s in _WINDOWS_S:
            if window := [each for each in recent if each.moved.from_s >= moved.to_s - window_s]:
                self.complaint = self.complaint or _judge(window)

    def _marks(self, at_s: float) -> list[Mark]:
        return [self._trail.at(at_s - lag * self._lag_s) for lag in _LAGS]


def _judge(window: list[_Span]) -> str:
    ends = list(zip(window[0].before, window[-1].after, strict=True))
    told_m = [after.gone_m - before.gone_m for before, after in ends]
    told_rad = [after.turned_rad - before.turned_rad for before, after in ends]
    way_m = max(map(abs, told_m))
    aside_m = sum(each.moved.left_m or 0.0 for each in window)
    return (
        _complaint([each.moved.turn_rad for each in window], told_rad, _SLACK_RAD + _VEER_RAD_PER_M * way_m)
        or _complaint([each.moved.forward_m for each in window], told_m, _SLACK_M)
        or (SIDEWAYS if abs(aside_m) > 2 * _SLACK_M + _LEAST * way_m else "")
    )


def _complaint(parts: list[float | None], told: list[float], slack: float) -> str:
    """`told` is the command over the same time, for each lag that the chair may have."""
    if None in parts:
        return ""
    seen = sum(filter(None, parts))
    allowed = [share * each for each in told for share in (_LEAST, _MOST)]
    if min(allowed) - slack <= seen <= max(allowed) + slack:
        return ""
    most = max(told, key=abs)
    if abs(seen) > slack and (seen * most <= 0 or abs(most) < slack / 2):
        return WRONG_WAY
    return TOO_FAST if abs(seen) > abs(most) else STUCK
