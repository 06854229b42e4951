"""The call for a carer. It rings until one answers, and by itself when nothing can hear the rider."""

from __future__ import annotations

import math

from edgebci.core.control.parts import Part
from edgebci.formats.events import Called

_HEARD_AGAIN_S = 3.0  # a signal that comes back for less is of no use to the rider


class Bell(Part):
    reason = ""  # why it is ringing; "" while it is not
    _unheard_since_s = _heard_since_s = math.inf
    _rang = False  # for this spell of silence

    def ring(self, reason: str) -> None:
        if not self.reason:
            self.reason = reason
            self.machine.emit(Called(self.machine.t, True, reason))

    def answer(self) -> bool:
        """True if it was ringing."""
        ringing, self.reason = bool(self.reason), ""
        if ringing:
            self.machine.emit(Called(self.machine.t, False, "A carer has answered."))
        return ringing

    def tick(self) -> None:
        machine, now_s = self.machine, self.machine.gate.now_s
        if machine.can_hear:
            self._heard_since_s = min(self._heard_since_s, now_s)
            if now_s - self._heard_since_s >= _HEARD_AGAIN_S:
                self._unheard_since_s, self._rang = math.inf, False
            return
        self._heard_since_s, self._unheard_since_s = math.inf, min(self._unheard_since_s, now_s)
        if not self._rang and now_s - self._unheard_since_s >= machine.setup.interface.call_after_s:
            self._rang = True
            self.ring("The chair cannot hear the rider.")
