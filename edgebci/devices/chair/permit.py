"""The rule that every driver shares: one unlock arms the chair once."""

import math
from enum import Enum, auto

from edgebci.formats.motion import Motion


class Phase(Enum):
    LOCKED = auto()
    ARMING = auto()
    ARMED = auto()
    SPENT = auto()  # the chair stopped by itself, and only a new permit can arm it


class Permit:
    def __init__(self, arming_timeout_s: float) -> None:
        self.phase = Phase.LOCKED
        self.fault = ""
        self.overridden = False  # the fault is a carer's doing
        self._arming_timeout_s = arming_timeout_s
        self._current = 0
        self._last_used = 0
        self._granted_s = 0.0

    @property
    def live(self) -> bool:
        return self.phase in (Phase.ARMING, Phase.ARMED)

    def follow(self, motion: Motion, now_s: float) -> bool:
        """True if this motion brings a new permit."""
        is_new = False
        if motion.permit != self._current:
            self._current = motion.permit
            self.fault, self.overridden = "", False
            self.phase = Phase.ARMING if motion.permit else Phase.LOCKED
            if motion.permit == self._last_used:
                self.spend("This unlock has been used already.")
            elif motion.permit:
                self._last_used, self._granted_s, is_new = motion.permit, now_s, True
        if self.phase is Phase.ARMING and now_s - self._granted_s > self._arming_timeout_s:
            self.spend("The chair did not switch on when asked.")
        if not math.isfinite(motion.linear_mps + motion.angular_radps):
            self.spend("The speed asked for is not a number.")
        return is_new

    def confirm(self) -> None:
        """The chair reports that it is armed."""
        if self.phase is Phase.ARMING:
            self.phase = Phase.ARMED

    def spend(self, fault: str, by_carer: bool = False) -> None:
        """The first cause is the one that is kept."""
        if self.live:
            self.phase, self.fault, self.overridden = Phase.SPENT, fault, by_carer
