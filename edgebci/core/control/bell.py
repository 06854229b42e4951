"""The call for a carer. It rings until one answers, and by itself when nothing can hear the rider."""

from __future__ import annotations

import math

from edgebci.core.control.parts import Part
from edgebci.formats.call import UNHEARD
from edgebci.formats.events import Called
from edgebci.formats.inputs import Call

_HEARD_AGAIN_S = 3.0  # a signal that comes back for less is of no use to the rider


class Bell(Part):
    reason = ""  # why it is ringing; "" while it is not
    rang = False  # by itself, for this spell of silence
    _unheard_since_s = _heard_since_s = math.inf
    _unheard_before_s = 0.0  # of this spell, before this engine began

    @property
    def unheard_s(self) -> float:
        """How long this spell of silence has lasted; 0 if there is none."""
        return self._unheard_before_s + max(0.0, self.machine.gate.now_s - self._unheard_since_s)

    def hand_over(self) -> Call:
        return Call(self.reason, self.unheard_s, self.rang)

    def take_over(self, call: Call) -> None:
        self._unheard_before_s, self.rang = call.unheard_s, call.rang
        if call.reason:
            self.ring(call.reason)
        self._ring_if_due()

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
                self._unheard_since_s, self._unheard_before_s, self.rang = math.inf, 0.0, False
            return
        self._heard_since_s, self._unheard_since_s = math.inf, min(self._unheard_since_s, now_s)
        self._ring_if_due()

    def _ring_if_due(self) -> None:
        if not self.rang and self.unheard_s >= self.machine.setup.interface.call_after_s:
            self.rang = True
            self.ring(UNHEARD)
