"""Carries out one move at a time, by asking the safety gate."""

import math
from typing import NamedTuple

from edgebci.core.control.gate import Allowance, SafetyGate
from edgebci.core.control.headway import Headway
from edgebci.formats.inputs import NavigatorStatus
from edgebci.formats.motion import Goal, Pose
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.site.menu import GoTo, Head, Step

NAVIGATOR_TIMEOUT_S = 0.2
_ANY_SPEED = 10.0  # a step asks for more than any cap, and takes what the gate gives
_CLOSE_ENOUGH_M, _CLOSE_ENOUGH_RAD = 0.005, 0.005
_BLOCKED_WITHIN_M = 0.02
_SPARE_S = 5.0  # for arming, ramps and planning

Move = Step | Head | GoTo


class Outcome(NamedTuple):
    """How a move ended."""

    reason: str = ""  # empty: as planned
    lock: bool = False
    absent: bool = False  # the rider gave no sign of being there


class Mover:
    def __init__(self, gate: SafetyGate, limits: SafetySettings, time_scale: float = 1.0) -> None:
        self.move: Move | None = None
        self.goal: Goal | None = None
        self.progress: float | None = None
        self._gate, self._limits = gate, limits
        self._timeout_s = NAVIGATOR_TIMEOUT_S * time_scale
        self._status = NavigatorStatus()
        self._heard_s = -math.inf
        self._headway = Headway(0.0)
        self._relies_on_navigator = False
        self._goals = 0
        self._longest_way_m = 0.0

    @property
    def navigator_up(self) -> bool:
        return self._gate.now_s - self._heard_s <= self._timeout_s

    @property
    def sighted(self) -> bool:
        """A range sensor is working."""
        return self.navigator_up and self._status.ahead_m is not None

    @property
    def located(self) -> bool:
        """The chair knows where it is, so places can be offered."""
        return self.navigator_up

    @property
    def notice(self) -> str:
        """What the rider should know before choosing a move."""
        return ""

    @property
    def still_to_go_m(self) -> float:
        left = self._gate.allowance
        if self.move is None or left is None:
            return 0.0
        status = self._status
        guided = self.goal is not None and status.goal == self._goals and status.state == "active"
        return min(left.distance_m, status.remaining_m) if guided and status.remaining_m else left.distance_m

    @property
    def pose(self) -> Pose | None:
        return self._status.pose if self.navigator_up else None

    def navigator_reported(self, status: NavigatorStatus) -> None:
        self._status, self._heard_s = status, self._gate.now_s

    def start(self, move: Move) -> None:
        limits = self._limits
        self.move, self.goal, self.progress, self._longest_way_m = move, None, None, 0.0
        self._headway = Headway(self._gate.now_s)
        # A step that set off with a range sensor must not carry on blind.
        self._relies_on_navigator = self.navigator_up or not isinstance(move, Step)
        if isinstance(move, Step):
            distance_m, turn_rad = (
                min(abs(move.distance_m), limits.max_step_m),
                min(abs(move.turn_rad), math.pi),
            )
            speed_mps = limits.max_speed_mps if move.distance_m > 0 else limits.max_reverse_mps
            needed_s = distance_m / speed_mps + turn_rad / limits.max_turn_radps
        else:
            self._goals += 1
            if isinstance(move, GoTo):
                self.goal, distance_m = Goal(self._goals, move.pose), limits.max_journey_m
            else:
                distance_m = limits.max_direction_m
                self.goal = Goal(self._goals, None, move.turn_rad, distance_m)
            turn_rad = math.inf
            needed_s = 2 * (distance_m / limits.max_speed_mps + math.pi / limits.max_turn_radps)
        self._gate.allow(Allowance(distance_m, turn_rad, needed_s / limits.tired_speed_share + _SPARE_S))
        self.rider_is_there()

    def rider_is_there(self) -> None:
        self._gate.vouch(self._limits.sign_every_sighted_m if self.sighted else self._limits.sign_every_m)

    def end(self) -> None:
        self.move = self.goal = self.progress = None
        self._gate.end_move()

    def tick(self) -> Outcome | None:
        """Ask for this tick's motion. Returns an outcome when the move is over."""
        left = self._gate.allowance
        if self.move is None or left is None:
            return None
        if self._relies_on_navigator and not self.navigator_up:
            return Outcome("The navigator stopped answering.", lock=True)
        if left.duration_s <= 0 or self._headway.has_stalled(self._gate.motion, self._gate.now_s):
            return Outcome("The move took too long.", lock=True)
        if self._gate.vouched_m <= _CLOSE_ENOUGH_M < left.distance_m:
            return Outcome("There was no sign that you are still there.", lock=True, absent=True)
        return self._step(self.move, left) if isinstance(self.move, Step) else self._navigate(left)

    def _free_m(self, linear_mps: float) -> float:
        free_m = self._status.ahead_m if linear_mps > 0 else self._status.behind_m
        return free_m if free_m is not None and self._relies_on_navigator else math.inf

    def _step(self, step: Step, left: Allowance) -> Outcome | None:
        going, turning = left.distance_m > _CLOSE_ENOUGH_M, left.turn_rad > _CLOSE_ENOUGH_RAD
        free_m = self._free_m(step.distance_m)
        if going and free_m < self._limits.obstacle_margin_m + _BLOCKED_WITHIN_M:
            return Outcome("Something is in the way.")
        if not (going or turning):
            return Outcome()
        linear, angular = math.copysign(_ANY_SPEED, step.distance_m), math.copysign(_ANY_SPEED, step.turn_rad)
        self._gate.command(linear * going, angular * turning, free_m)
        return None

    def _navigate(self, left: Allowance) -> Outcome | None:
        status = self._status
        if left.distance_m <= _CLOSE_ENOUGH_M:
            too_far = isinstance(self.move, GoTo)
            return Outcome("The way is longer than one choice may go.", lock=True) if too_far else Outcome()
        if status.goal != self._goals or status.state == "idle":
            self._gate.command(0.0, 0.0)
        elif status.state == "active":
            self._gate.command(status.linear_mps, status.angular_radps, self._free_m(status.linear_mps))
            if status.remaining_m and math.isfinite(status.remaining_m) and isinstance(self.move, GoTo):
                self._longest_way_m = max(self._longest_way_m, abs(status.remaining_m))
                self.progress = 1 - abs(status.remaining_m) / self._longest_way_m
        elif status.state == "failed":
            return Outcome(status.reason or "The navigator found no way there.", lock=True)
        else:
            return Outcome()
        return None
