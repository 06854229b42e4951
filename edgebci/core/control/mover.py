"""Carries out one move at a time, by asking the safety gate."""

import math
from typing import NamedTuple

from edgebci.core.control.gate import Allowance, SafetyGate
from edgebci.core.control.headway import Headway
from edgebci.core.control.odometer import Odometer
from edgebci.core.control.sight import Sight
from edgebci.core.control.stepping import CLOSE_ENOUGH_M, Stride
from edgebci.core.control.trail import Trail
from edgebci.formats.inputs import Moved, NavigatorStatus, Scanned
from edgebci.formats.motion import NEUTRAL, Goal, Pose
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.formats.site.menu import GoTo, Head, Step

NAVIGATOR_TIMEOUT_S = 0.2
_SPARE_S = 5.0  # for arming, ramps and planning
BLIND = "Steps are blind now: the chair will not stop for obstacles."
LOST = "The chair does not know where it is, so it cannot go to places. Ask a carer to tell it."

Move = Step | Head | GoTo


class Outcome(NamedTuple):
    """How a move ended."""

    reason: str = ""  # empty: as planned
    lock: bool = False
    absent: bool = False  # the rider gave no sign of being there


class Mover:
    def __init__(
        self,
        gate: SafetyGate,
        limits: SafetySettings,
        time_scale: float = 1.0,
        scanner: ScannerSettings | None = None,
    ) -> None:
        self.move: Move | None = None
        self.goal: Goal | None = None
        self.progress: float | None = None
        self._gate, self._limits, self._time_scale = gate, limits, time_scale
        self._timeout_s = NAVIGATOR_TIMEOUT_S * time_scale
        self._status = NavigatorStatus()
        self._heard_s = -math.inf
        self._headway = Headway(0.0)
        self._trail = Trail(time_scale)
        self._sight = Sight(scanner, self._trail, time_scale) if scanner else None
        self._odometer = Odometer(self._trail, math.inf, False)
        self._relies_on_sight = False
        self._expects_sight = False  # the rider has not been told that the scanner is lost
        self._stride: Stride | None = None
        self._goals = 0
        self._longest_way_m = 0.0

    @property
    def navigator_up(self) -> bool:
        return self._gate.now_s - self._heard_s <= self._timeout_s

    @property
    def sighted(self) -> bool:
        """A scanner is working."""
        return self._sight is not None and not self._blindness

    @property
    def located(self) -> bool:
        """The chair knows where it is, and can see its way, so places and directions can be offered."""
        return self.navigator_up and not (self._status.lost or self._blindness)

    @property
    def notice(self) -> str:
        """What the rider should know before choosing a move."""
        if self._blindness:
            return f"{self._blindness} {BLIND}"
        return LOST if self.navigator_up and self._status.lost else ""

    @property
    def _blindness(self) -> str:
        return self._sight.problem(self._gate.now_s) if self._sight else ""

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
        return self._status.pose if self.navigator_up and not self._status.lost else None

    def navigator_reported(self, status: NavigatorStatus) -> None:
        self._status, self._heard_s = status, self._gate.now_s

    def scanned(self, scan: Scanned) -> None:
        if self._sight:
            self._sight.scanned(scan)
            # A loss while locked is announced by `notice`, on every menu from the unlock on.
            self._expects_sight = not self._blindness or (self._expects_sight and self._gate.unlocked)

    def measured(self, moved: Moved) -> None:
        if self.move:
            self._odometer.measured(moved)

    def start(self, move: Move) -> None:
        limits, gate = self._limits, self._gate
        self.move, self.goal, self.progress, self._longest_way_m = move, None, None, 0.0
        self._headway, self._stride = Headway(gate.now_s), None
        self._trail.note(NEUTRAL, gate.now_s)
        self._odometer = Odometer(self._trail, gate.now_s, gate.one_speed, self._time_scale)
        self._relies_on_sight = self._expects_sight or not isinstance(move, Step)
        if isinstance(move, Step):
            self._stride = Stride(move, gate, limits, self._odometer if self.sighted else None)
            distance_m, turn_rad, needed_s = self._stride.needs()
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
        self._trail.note(self._gate.motion, self._gate.now_s)
        if not self._blindness:
            self._relies_on_sight = True  # a move that has seen must not carry on blind
        elif self._relies_on_sight:
            self._expects_sight = False
            return Outcome(self.notice, lock=True)
        if self.goal and not self.navigator_up:
            return Outcome("The navigator stopped answering.", lock=True)
        if self._odometer.complaint:
            return Outcome(self._odometer.complaint, lock=True)
        if left.duration_s <= 0 or self._headway.has_stalled(self._gate.motion, self._gate.now_s):
            return Outcome(self._gate.held or "The move took too long.", lock=True)
        if self._gate.vouched_m <= CLOSE_ENOUGH_M < left.distance_m:
            return Outcome("There was no sign that you are still there.", lock=True, absent=True)
        return self._step(self._stride) if self._stride else self._navigate(left)

    def _ask(self, linear_mps: float, angular_radps: float) -> None:
        view = None if self._blindness else self._sight
        if view and not view.ready:
            self._gate.command(0.0, 0.0)
        else:
            self._gate.command(linear_mps, angular_radps, view)

    def _step(self, stride: Stride) -> Outcome | None:
        if not any(request := stride.request()):
            return Outcome()
        self._ask(*request)
        return Outcome(self._gate.held) if stride.is_blocked() else None

    def _navigate(self, left: Allowance) -> Outcome | None:
        status = self._status
        if left.distance_m <= CLOSE_ENOUGH_M:
            too_far = isinstance(self.move, GoTo)
            return Outcome("The way is longer than one choice may go.", lock=True) if too_far else Outcome()
        if status.lost:
            return Outcome(LOST, lock=True)
        if status.goal != self._goals or status.state == "idle":
            self._gate.command(0.0, 0.0)
        elif status.state == "active":
            self._ask(status.linear_mps, status.angular_radps)
            if status.remaining_m and math.isfinite(status.remaining_m) and isinstance(self.move, GoTo):
                self._longest_way_m = max(self._longest_way_m, abs(status.remaining_m))
                self.progress = 1 - abs(status.remaining_m) / self._longest_way_m
        elif status.state == "failed":
            return Outcome(status.reason or "The navigator found no way there.", lock=True)
        else:
            return Outcome()
        return None
