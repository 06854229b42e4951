"""Carries out one move at a time, by asking the safety gate."""

import math
from typing import NamedTuple

from edgebci.core.control.gate import IN_THE_WAY, Allowance, SafetyGate
from edgebci.core.control.headway import Headway
from edgebci.core.control.odometer import Odometer
from edgebci.core.control.sight import Sight
from edgebci.core.control.trail import Trail
from edgebci.formats.inputs import Moved, NavigatorStatus, Scanned
from edgebci.formats.motion import NEUTRAL, Goal, Pose
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.formats.site.menu import GoTo, Head, Step

NAVIGATOR_TIMEOUT_S = 0.2
_ANY_SPEED = 10.0  # a step asks for more than any cap, and takes what the gate gives
_CLOSE_ENOUGH_M, _CLOSE_ENOUGH_RAD = 0.005, 0.005
_BLOCKED_WITHIN_M = 0.02
_SPARE_S = 5.0  # for arming, ramps and planning
_HELD_S = 0.3  # one stray echo halts a step, and more of them end it
# A chair driven by switches stands through the bridge's ramp and its own delay, and runs on afterwards.
_SWITCHED_MPS2, _SWITCHED_RADPS2, _SWITCHED_DELAY_S = 1.0, 2.0, 0.3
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
        self._relies_on_navigator = self._relies_on_sight = False
        self._expects_sight = False  # the rider has not been told that the scanner is lost
        self._unheld_s = 0.0
        self._goals = 0
        self._longest_way_m = 0.0

    @property
    def navigator_up(self) -> bool:
        return self._gate.now_s - self._heard_s <= self._timeout_s

    @property
    def sighted(self) -> bool:
        """A range sensor is working."""
        if self._sight:
            return not self._blindness
        return self.navigator_up and self._status.ahead_m is not None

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
        self._headway, self._unheld_s = Headway(gate.now_s), gate.now_s
        self._trail.note(NEUTRAL, gate.now_s)
        self._odometer = Odometer(self._trail, gate.now_s, gate.one_speed, self._time_scale)
        self._relies_on_navigator = not isinstance(move, Step) or (self.navigator_up and not self._sight)
        self._relies_on_sight = self._expects_sight or not isinstance(move, Step)
        if isinstance(move, Step):
            distance_m, turn_rad = self._extent(move)
            speed_mps = limits.max_speed_mps if move.distance_m > 0 else limits.max_reverse_mps
            if gate.one_speed and self.sighted:  # the gate will also count the time that its switch is open
                distance_m = min(
                    limits.max_step_m, distance_m and distance_m + _standing(speed_mps, _SWITCHED_MPS2)
                )
                turn_rad = turn_rad and turn_rad + _standing(limits.max_turn_radps, _SWITCHED_RADPS2)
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
        self._trail.note(self._gate.motion, self._gate.now_s)
        if not self._blindness:
            self._relies_on_sight = True  # a move that has seen must not carry on blind
        elif self._relies_on_sight:
            self._expects_sight = False
            return Outcome(self.notice, lock=True)
        if self._relies_on_navigator and not self.navigator_up:
            return Outcome("The navigator stopped answering.", lock=True)
        if self._odometer.complaint:
            return Outcome(self._odometer.complaint, lock=True)
        if left.duration_s <= 0 or self._headway.has_stalled(self._gate.motion, self._gate.now_s):
            return Outcome(self._gate.held or "The move took too long.", lock=True)
        if self._gate.vouched_m <= _CLOSE_ENOUGH_M < left.distance_m:
            return Outcome("There was no sign that you are still there.", lock=True, absent=True)
        return self._step(self.move) if isinstance(self.move, Step) else self._navigate(left)

    def _extent(self, step: Step) -> tuple[float, float]:
        return min(abs(step.distance_m), self._limits.max_step_m), min(abs(step.turn_rad), math.pi)

    def _free_m(self, linear_mps: float) -> float:
        """Only ride logs from before `Scanned` have it."""
        free_m = self._status.ahead_m if linear_mps > 0 else self._status.behind_m
        return free_m if free_m is not None and self._relies_on_navigator else math.inf

    def _ask(self, linear_mps: float, angular_radps: float) -> None:
        view = None if self._blindness else self._sight
        if view and not view.ready:
            self._gate.command(0.0, 0.0)
        else:
            self._gate.command(linear_mps, angular_radps, self._free_m(linear_mps), view)

    def _step(self, step: Step) -> Outcome | None:
        gate = self._gate
        if self._sight:
            self._end_where_measured(step)
        assert gate.allowance
        going, turning = (
            gate.allowance.distance_m > _CLOSE_ENOUGH_M,
            gate.allowance.turn_rad > _CLOSE_ENOUGH_RAD,
        )
        if going and self._free_m(step.distance_m) < self._limits.obstacle_margin_m + _BLOCKED_WITHIN_M:
            return Outcome(IN_THE_WAY)
        if not (going or turning):
            return Outcome()
        linear, angular = math.copysign(_ANY_SPEED, step.distance_m), math.copysign(_ANY_SPEED, step.turn_rad)
        self._ask(linear * going, angular * turning)
        if not gate.held:
            self._unheld_s = gate.now_s
        return Outcome(gate.held) if gate.now_s - self._unheld_s > _HELD_S else None

    def _end_where_measured(self, step: Step) -> None:
        gate, odometer, (distance_m, turn_rad) = self._gate, self._odometer, self._extent(step)
        left_m = distance_m - odometer.gone_m * math.copysign(1, step.distance_m)
        left_rad = turn_rad - odometer.turned_rad * math.copysign(1, step.turn_rad)
        if gate.one_speed:  # it cannot slow down, so it is let go when it will run on for the rest
            runs_on_m = odometer.measuring * gate.motion.linear_mps**2 / (2 * _SWITCHED_MPS2)
            runs_on_rad = odometer.measuring * gate.motion.angular_radps**2 / (2 * _SWITCHED_RADPS2)
            left_m, left_rad = (
                math.inf if left_m > runs_on_m else 0.0,
                math.inf if left_rad > runs_on_rad else 0.0,
            )
        gate.tighten(left_m, left_rad)

    def _navigate(self, left: Allowance) -> Outcome | None:
        status = self._status
        if left.distance_m <= _CLOSE_ENOUGH_M:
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


def _standing(speed: float, ramp: float) -> float:
    """What the gate counts at this speed before a chair driven by switches is under way."""
    return speed * (speed / ramp + _SWITCHED_DELAY_S)
