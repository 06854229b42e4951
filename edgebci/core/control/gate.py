"""The safety gate: the only maker of a `Motion` that is not neutral.

Motion needs all of these at once: no fault, a fresh report that the rider could stop it, a permit from an unlock,
a chair armed under that permit, and an allowance from a selection that is not yet used up. Any doubt withdraws
the permit.
"""

import math
from typing import NamedTuple, Protocol

from edgebci.core.hearing import Hearing, speed_for
from edgebci.core.navigation.clearance import Room
from edgebci.formats.inputs import ChairStatus
from edgebci.formats.motion import NEUTRAL, Motion
from edgebci.formats.settings.safety import SafetySettings

LINK_TIMEOUT_S = 0.15  # of the chair and the display; also the longest gap between two ticks
ARMING_TIMEOUT_S = 2.0
HEARING_TIMEOUT_S = 0.3
# A stop time that ended driving must fall this far below the limit, or stay within it this long, or it would flap.
_RECOVERED_SHARE, _RECOVERED_S = 0.85, 5.0
_REACH_M = 0.5  # in a turn, the footrests go as fast as a point this far from the axis
# Over floor that the scanner cannot see, the chair may only turn slowly, or back slowly and a little way.
BLIND_TURN_RADPS, BLIND_REVERSE_MPS, BLIND_REVERSE_M = 0.35, 0.15, 0.3
_HELD_WITHIN_M = 0.02
_WAVER_M = 0.05  # ranges waver by less. A held request needs this much more room, or the chair would inch on
IN_THE_WAY = "Something is in the way."
UNSEEN_AHEAD = "The scanner cannot see the floor ahead. Something dark or shiny may be there."
UNSEEN_BEHIND = "The scanner cannot see behind, so the chair backs only a little way."
_UNHEARD = "The chair could not hear you say stop. Relax your jaw and neck, or have the cap checked."
_ONE_SPEED = (
    "This chair has one speed, which is too fast for the time that you need to stop it. "
    "Have the cap checked, or the chair's speed lowered."
)

# source -> what to say before it was ever heard, and once it has fallen silent
_SILENCE = {
    "amplifier": ("Waiting for the EEG amplifier.", "The EEG stopped arriving. Check the amplifier."),
    "chair": ("Waiting for the chair.", "The chair stopped answering. Check its cable and power."),
    "display": ("Waiting for the screen.", "The screen stopped drawing, so STOP could not be seen."),
    "hearing": ("Waiting for the first seconds of EEG.", _UNHEARD),
}


class Cause(NamedTuple):
    source: str
    reason: str


class Allowance(NamedTuple):
    """What is left of one move."""

    distance_m: float
    turn_rad: float
    duration_s: float


class View(Protocol):
    """What a scanner shows of the floor around the chair."""

    @property
    def all_round(self) -> bool: ...

    def pace_mps(self, linear_mps: float, angular_radps: float) -> float:
        """The speed of the chair's fastest corner."""

    def room(self, linear_mps: float, angular_radps: float, within_m: float) -> Room: ...


class SafetyGate:
    def __init__(self, limits: SafetySettings, time_scale: float = 1.0, permits_used: int = 0) -> None:
        self.motion = NEUTRAL
        self.allowance: Allowance | None = None
        self.fault: Cause | None = Cause("amplifier", _SILENCE["amplifier"][0])
        self.tired = False
        self.hearing = Hearing()
        self.one_speed = False
        self.safe_mps = 0.0  # the fastest at which the rider could stop it in time
        self.vouched_m = 0.0  # how much further the last sign that the rider is there lets it go
        self.held = ""  # why the scan leaves no room for the last request
        self.permits_used = permits_used
        self.now_s = -math.inf
        self._limits = limits
        self._link_timeout_s = LINK_TIMEOUT_S * time_scale
        self._arming_timeout_s = ARMING_TIMEOUT_S * time_scale
        self._timeouts_s = dict.fromkeys(_SILENCE, self._link_timeout_s)
        self._timeouts_s["amplifier"] = limits.eeg_timeout_s * time_scale
        self._timeouts_s["hearing"] = HEARING_TIMEOUT_S * time_scale
        self._unheard = _UNHEARD
        self._recovered_s, self._too_slow_s = _RECOVERED_S * time_scale, -math.inf
        self._heard_s = dict.fromkeys(_SILENCE, -math.inf)
        self._just_heard: set[str] = set()
        self._reported: dict[str, str] = {}
        self._request = 0.0, 0.0
        self._armed = self._backing_blind = False
        self._unarmed_s = self._step_s = self._blind_left_m = 0.0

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

    def stop_time_reported(self, hearing: Hearing) -> None:
        """A heartbeat, like the others. Speed follows from it."""
        self.heard("hearing")
        max_stop_m = self._limits.max_stop_m
        self.hearing, self.safe_mps = hearing, speed_for(hearing.stop_s, max_stop_m)
        if not self.safe_mps:
            self._too_slow_s = self.now_s
        recovering = self._unheard and self.now_s - self._too_slow_s < self._recovered_s
        if not self.safe_mps or (recovering and not speed_for(hearing.stop_s / _RECOVERED_SHARE, max_stop_m)):
            self._unheard = hearing.why or _UNHEARD
        elif self.one_speed and self.safe_mps < self._limits.max_speed_mps:
            self._unheard = _ONE_SPEED
        else:
            self._unheard = ""

    def chair_reported(self, status: ChairStatus) -> None:
        self.heard("chair")
        self.one_speed = status.one_speed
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
            self.allowance, self._blind_left_m = allowance, BLIND_REVERSE_M

    def tighten(self, distance_m: float, turn_rad: float) -> None:
        """No more than this is left of the move. It never gives any back."""
        if left := self.allowance:
            self.allowance = Allowance(
                min(left.distance_m, distance_m), min(left.turn_rad, turn_rad), left.duration_s
            )

    def vouch(self, distance_m: float) -> None:
        """The rider has shown that they are still there."""
        self.vouched_m = distance_m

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
            gone_m = abs(self.motion.linear_mps) * self._step_s
            self.vouched_m -= gone_m
            self._blind_left_m -= gone_m * self._backing_blind
            self.allowance = Allowance(
                self.allowance.distance_m - gone_m,
                self.allowance.turn_rad - abs(self.motion.angular_radps) * self._step_s,
                # A move that is slowed for the rider's sake gets that much more time.
                self.allowance.duration_s
                - self._step_s * min(1.0, self.safe_mps / self._limits.max_speed_mps),
            )

    def command(self, linear_mps: float, angular_radps: float, view: View | None = None) -> None:
        """The second half: grant as much of a request as is safe. Without a `view` it is blind."""
        limits, left, last = self._limits, self.allowance, self.motion
        was_held = self._request == (linear_mps, angular_radps) and self.held
        self._request = linear_mps, angular_radps
        self.motion, self.held, self._backing_blind = Motion(permit=last.permit), "", False
        if not (left and self._armed and left.duration_s > 0 and not self._unheard):
            return
        if not math.isfinite(linear_mps + angular_radps):
            self._trip(Cause("navigator", "The navigator asked for an impossible speed."))
            return
        if self.one_speed and linear_mps and angular_radps:
            self._trip(Cause("navigator", "This chair is driven by switches, and cannot follow a curve."))
            return
        linear, angular = self._capped(linear_mps, angular_radps, view)
        room_m = min(left.distance_m, self.vouched_m)
        linear = self._ramped(linear, last.linear_mps, limits.max_acceleration_mps2, room_m)
        angular = self._ramped(
            angular, last.angular_radps, limits.max_turn_acceleration_radps2, left.turn_rad
        )
        # The ramps bend the curve, so it is this one that must be clear, and not the one that was asked for.
        margin_m = limits.obstacle_margin_m + (_WAVER_M if was_held else 0.0)
        share = (
            self._share_with_room(linear, angular, view, margin_m) if view and (linear or angular) else 1.0
        )
        self.motion = Motion(share * linear, share * angular, last.permit)

    def _capped(self, linear_mps: float, angular_radps: float, view: View | None) -> tuple[float, float]:
        limits = self._limits
        share = limits.tired_speed_share if self.tired else 1.0
        speed_cap = min(
            self.safe_mps, share * (limits.max_speed_mps if linear_mps > 0 else limits.max_reverse_mps)
        )
        turn_cap = share * limits.max_turn_radps
        if not self.one_speed:
            turn_cap = min(turn_cap, self.safe_mps / _REACH_M)
            if view and not view.all_round:
                turn_cap = min(turn_cap, BLIND_TURN_RADPS)
        # Both are scaled alike, so that the chair keeps to the curve that was asked for.
        excess = max(1.0, abs(linear_mps) / speed_cap, abs(angular_radps) / turn_cap)
        return linear_mps / excess, angular_radps / excess

    def _ramped(self, wanted: float, last: float, acceleration: float, room: float) -> float:
        """Speed rises gently, and falls at once: the chair's own ramp does the braking."""
        if room <= 0:
            return 0.0
        if self.one_speed:  # anything less leaves its switch open
            return wanted
        gathered = abs(last) if wanted * last > 0 else 0.0
        speed = min(abs(wanted), gathered + acceleration * self._step_s, _stops_within(room, acceleration))
        return math.copysign(speed, wanted)

    def _share_with_room(self, linear_mps: float, angular_radps: float, view: View, margin_m: float) -> float:
        """Of this motion, as much as lets every part of the chair stop short of what is there or unseen."""
        braking = self._limits.max_acceleration_mps2
        pace_mps = view.pace_mps(linear_mps, angular_radps)
        needed_m = max(pace_mps**2 / (2 * braking), pace_mps * LINK_TIMEOUT_S, _HELD_WITHIN_M)
        room = view.room(linear_mps, angular_radps, margin_m + needed_m)
        free_m, seen_m, unseen = room.free_m - margin_m, room.seen_m - margin_m, UNSEEN_AHEAD
        seen_mps = _stops_within(seen_m, braking)
        if linear_mps < 0 and seen_m < needed_m:
            self._backing_blind, seen_m, unseen = True, self._blind_left_m, UNSEEN_BEHIND
            blind_mps = pace_mps if self.one_speed else BLIND_REVERSE_MPS
            seen_mps = min(blind_mps, _stops_within(seen_m, braking))
        share = min(1.0, min(seen_mps, _stops_within(free_m, braking)) / pace_mps)
        if min(free_m, seen_m) < _HELD_WITHIN_M or (self.one_speed and share < 1):
            self.held = IN_THE_WAY if free_m < max(seen_m, _HELD_WITHIN_M) else unseen
            return 0.0
        return share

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
        return Cause("hearing", self._unheard) if self._unheard else None

    def _trip(self, cause: Cause) -> None:
        self.fault = cause
        self.lock()


def _stops_within(room: float, braking: float) -> float:
    """The highest speed that does. At it, even the latest next tick finds the chair within its room."""
    return min(math.sqrt(2 * braking * room), room / LINK_TIMEOUT_S) if room > 0 else 0.0
