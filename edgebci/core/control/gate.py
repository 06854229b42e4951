"""The safety gate: the only maker of a `Motion` that is not neutral.

Motion needs all of these at once: no fault, a permit from an unlock, a chair armed under that permit, and an
allowance from a selection that is not yet used up. Any doubt withdraws the permit.
"""

import math
from typing import NamedTuple

from edgebci.formats.inputs import ChairStatus
from edgebci.formats.motion import NEUTRAL, Motion
from edgebci.formats.settings.safety import SafetySettings

LINK_TIMEOUT_S = 0.15  # of the chair and the display; also the longest gap between two ticks
ARMING_TIMEOUT_S = 2.0

# source -> what to say before it was ever heard, and once it has fallen silent
_SILENCE = {
    "amplifier": ("Waiting for the EEG amplifier.", "The EEG stopped arriving. Check the amplifier."),
    "chair": ("Waiting for the chair.", "The chair stopped answering. Check its cable and power."),
    "display": ("Waiting for the screen.", "The screen stopped drawing, so STOP could not be seen."),
}


class Cause(NamedTuple):
    source: str
    reason: str


class Allowance(NamedTuple):
    """What is left of one move."""

    distance_m: float
    turn_rad: float
    duration_s: float


class SafetyGate:
    def __init__(self, limits: SafetySettings, time_scale: float = 1.0, permits_used: int = 0) -> None:
        self.motion = NEUTRAL
        self.allowance: Allowance | None = None
        self.fault: Cause | None = Cause("amplifier", _SILENCE["amplifier"][0])
        self.tired = False
        self.permits_used = permits_used
        self.now_s = -math.inf
        self._limits = limits
        self._link_timeout_s = LINK_TIMEOUT_S * time_scale
        self._arming_timeout_s = ARMING_TIMEOUT_S * time_scale
        self._timeouts_s = dict.fromkeys(_SILENCE, self._link_timeout_s)
        self._timeouts_s["amplifier"] = limits.eeg_timeout_s * time_scale
        self._heard_s = dict.fromkeys(_SILENCE, -math.inf)
        self._just_heard: set[str] = set()
        self._reported: dict[str, str] = {}
        self._armed = False
        self._unarmed_s = self._step_s = 0.0

    @property
    def unlocked(self) -> bool:
        return self.motion.permit != 0

    def heard(self, source: str) -> None:
        self._just_heard.add(source)

    def report(self, source: str, reason: str) -> None:
        """A fault that holds until the same source reports no reason. It locks at once, and clears at a tick."""
        if reason:
            self._reported[source] = reason
            self._trip(self.fault or Cause(source, reason))
        else:
            self._reported.pop(source, None)

    def chair_reported(self, status: ChairStatus) -> None:
        self.heard("chair")
        self.report(
            "carer", "A carer has taken over, or the stop switch is pressed." if status.override else ""
        )
        self.report("drive", status.fault)
        if self._armed and not status.armed:
            self._trip(Cause("drive", "The chair stopped by itself."))
        self._armed = status.armed and self.unlocked

    def unlock(self) -> bool:
        if self.fault:
            return False
        if not self.unlocked:
            self.permits_used += 1
            self._unarmed_s = 0.0
            self.motion = Motion(permit=self.permits_used)
        return True

    def lock(self) -> None:
        self.motion, self.allowance, self._armed = NEUTRAL, None, False

    def allow(self, allowance: Allowance) -> None:
        """Begin a move. While locked this does nothing."""
        if self.unlocked:
            self.allowance = allowance

    def end_move(self) -> None:
        self.motion, self.allowance = Motion(permit=self.motion.permit), None

    def advance(self, now_s: float) -> None:
        """The first half of a tick: take the time, look for silence, and charge the move for what it used."""
        self._step_s, self.now_s = now_s - self.now_s, now_s
        for source in self._just_heard:
            self._heard_s[source] = now_s
        self._just_heard.clear()
        self.fault = self._find_fault()
        if self.fault:
            self.lock()
        elif self.allowance:
            self.allowance = Allowance(
                self.allowance.distance_m - abs(self.motion.linear_mps) * self._step_s,
                self.allowance.turn_rad - abs(self.motion.angular_radps) * self._step_s,
                self.allowance.duration_s - self._step_s,
            )

    def command(self, linear_mps: float, angular_radps: float, free_m: float = math.inf) -> None:
        """The second half: grant as much of a request as is safe. `free_m` is the room in its direction."""
        limits, left, last = self._limits, self.allowance, self.motion
        if not (left and self._armed and left.duration_s > 0):
            self.motion = Motion(permit=last.permit)
            return
        if not math.isfinite(linear_mps + angular_radps) or math.isnan(free_m):
            self._trip(Cause("navigator", "The navigator asked for an impossible speed."))
            return
        share = limits.tired_speed_share if self.tired else 1.0
        speed_cap = share * (limits.max_speed_mps if linear_mps > 0 else limits.max_reverse_mps)
        # Both are scaled alike, so that the chair keeps to the curve that was asked for.
        excess = max(1.0, abs(linear_mps) / speed_cap, abs(angular_radps) / (share * limits.max_turn_radps))
        room_m = min(left.distance_m, free_m - limits.obstacle_margin_m)
        self.motion = Motion(
            self._limit(linear_mps / excess, last.linear_mps, limits.max_acceleration_mps2, room_m),
            self._limit(
                angular_radps / excess, last.angular_radps, limits.max_turn_acceleration_radps2, left.turn_rad
            ),
            last.permit,
        )

    def _limit(self, wanted: float, last: float, acceleration: float, room: float) -> float:
        """Speed rises gently, and falls at once: the chair's own ramp does the braking."""
        if room <= 0:
            return 0.0
        gathered = abs(last) if wanted * last > 0 else 0.0
        speed = min(
            abs(wanted),
            gathered + acceleration * self._step_s,
            math.sqrt(2 * acceleration * room),
            room / LINK_TIMEOUT_S,  # even the latest next tick finds the chair within its room
        )
        return math.copysign(speed, wanted)

    def _find_fault(self) -> Cause | None:
        if self.unlocked:
            if not 0 <= self._step_s <= self._link_timeout_s:
                return Cause("late", "The computer stalled for a moment.")
            self._unarmed_s += 0.0 if self._armed else self._step_s
            if self._unarmed_s > self._arming_timeout_s:
                return Cause("drive", "The chair did not get ready to drive.")
        for source, reason in self._reported.items():
            return Cause(source, reason)
        for source, heard_s in self._heard_s.items():
            if not 0 <= self.now_s - heard_s <= self._timeouts_s[source]:
                return Cause(source, _SILENCE[source][heard_s > -math.inf])
        return None

    def _trip(self, cause: Cause) -> None:
        self.fault = cause
        self.lock()
