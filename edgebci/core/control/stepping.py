"""One step: what it asks of the safety gate, and where it ends."""

import math

from edgebci.core.control.gate import Allowance, SafetyGate
from edgebci.core.control.odometer import Odometer
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.site.menu import Step

CLOSE_ENOUGH_M, _CLOSE_ENOUGH_RAD = 0.005, 0.005
_ANY_SPEED = 10.0  # a step asks for more than any cap, and takes what the gate gives
_HELD_S = 0.3  # one stray echo halts a step, and more of them end it
# A chair driven by switches stands through the bridge's ramp and its own delay, and runs on afterwards.
_SWITCHED_MPS2, _SWITCHED_RADPS2, _SWITCHED_DELAY_S = 1.0, 2.0, 0.3


class Stride:
    """It ends by the gate's count or, if that comes first, where `odometer` has the chair at its end."""

    def __init__(
        self, step: Step, gate: SafetyGate, limits: SafetySettings, odometer: Odometer | None
    ) -> None:
        self._gate, self._limits, self._odometer = gate, limits, odometer
        self._distance_m = min(abs(step.distance_m), limits.max_step_m)
        self._turn_rad = min(abs(step.turn_rad), math.pi)
        self._forward, self._left = math.copysign(1, step.distance_m), math.copysign(1, step.turn_rad)
        self._unheld_s = gate.now_s

    def needs(self) -> Allowance:
        """With no time to spare."""
        limits, distance_m, turn_rad = self._limits, self._distance_m, self._turn_rad
        speed_mps = limits.max_speed_mps if self._forward > 0 else limits.max_reverse_mps
        if self._gate.one_speed and self._odometer:  # the gate also counts the time before the switch closes
            distance_m = min(limits.max_step_m, _with_standing(distance_m, speed_mps, _SWITCHED_MPS2))
            turn_rad = _with_standing(turn_rad, limits.max_turn_radps, _SWITCHED_RADPS2)
        return Allowance(distance_m, turn_rad, distance_m / speed_mps + turn_rad / limits.max_turn_radps)

    def request(self) -> tuple[float, float]:
        """Forward and angular speed: both 0 once it is done."""
        if self._odometer:
            self._gate.tighten(*self._measured_left(self._odometer))
        left = self._gate.allowance
        assert left
        going, turning = left.distance_m > CLOSE_ENOUGH_M, left.turn_rad > _CLOSE_ENOUGH_RAD
        return _ANY_SPEED * self._forward * going, _ANY_SPEED * self._left * turning

    def is_blocked(self) -> bool:
        """Call it after each request."""
        if not self._gate.held:
            self._unheld_s = self._gate.now_s
        return self._gate.now_s - self._unheld_s > _HELD_S

    def _measured_left(self, odometer: Odometer) -> tuple[float, float]:
        left_m = self._distance_m - odometer.gone_m * self._forward
        left_rad = self._turn_rad - odometer.turned_rad * self._left
        if not self._gate.one_speed:
            return left_m, left_rad
        # It cannot slow down, so it is let go when it will run on for the rest.
        motion = self._gate.motion
        runs_on_m = odometer.measuring * motion.linear_mps**2 / (2 * _SWITCHED_MPS2)
        runs_on_rad = odometer.measuring * motion.angular_radps**2 / (2 * _SWITCHED_RADPS2)
        return math.inf if left_m > runs_on_m else 0.0, math.inf if left_rad > runs_on_rad else 0.0


def _with_standing(extent: float, speed: float, ramp: float) -> float:
    return extent + speed * (speed / ramp + _SWITCHED_DELAY_S) if extent else 0.0
