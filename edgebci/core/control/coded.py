"""Driving by codes: every tile shows its own at once, and a look at one is the choice of it."""

import math
from typing import Any

from edgebci.core.control.mover import Move
from edgebci.core.control.picking import Picker
from edgebci.core.control.presence import LONGEST_SIGN_S
from edgebci.core.control.stopping import CARRY_ON, ChooseStop
from edgebci.core.hearing import Sign
from edgebci.formats.events import CodeSelected, Event
from edgebci.formats.site.menu import Choice, Do

SHOW_MOVE_S = 0.24  # the next screen names the move, and Stop is then under a second away
_FINDING_YES_S, _CONFIRM_STOPS = 1.0, 1.5  # the second is in this rider's stop times
_LOOK_BROKEN_S = 4.0  # with no choice of Carry on


class Codes(Picker):
    how = "Rest your eyes on the patch of your choice."
    flashes = True
    signs = (Sign("codes"),)
    _confirm_by_s = math.inf

    def tick(self) -> None:
        if self._choices and self.machine.gate.now_s > self._confirm_by_s:
            self.machine.show_locked()

    def on_event(self, event: Event) -> bool:
        if not (isinstance(event, CodeSelected) and self._choices):
            return super().on_event(event)
        index = event.options[0] - 1
        toward_unlocking = self.machine.screen.state == "locked" and index < len(self._choices)
        if toward_unlocking and self._choices[index].action == Do("unlock"):
            self._on_choice(self._choices[index])  # the next screen says what was chosen, and nothing moves
        else:
            self._pick(index)
        if self._held and isinstance(self._held.action, Move) and not self.machine.abilities.vetoes:
            self.machine.set_timer(SHOW_MOVE_S, self._release)
        return True

    def _offered(self) -> None:
        """Wandering eyes now and then rest on a tile, so the Yes of an unlock must follow at once."""
        machine, self._confirm_by_s = self.machine, math.inf
        if machine.screen.state in ("locked", "paused") and self._choices[-1].name == "confirm":
            looking_s = _CONFIRM_STOPS * machine.ears.get(self.signs[0]).stop_s
            self._confirm_by_s = machine.gate.now_s + _FINDING_YES_S + looking_s

    def _fields(self) -> dict[str, Any]:
        return {"coded": True}


class LookAtStop(ChooseStop):
    """Stop must be the first tile: during a move, the decoder hears that one soonest."""

    how = "Look at Stop to halt."
    signs = Codes.signs
    _look_began_s = _last_seen_s = -math.inf

    def on_choice(self, chosen: Choice, journey: Choice | None) -> None:
        """Eyes that merely rest on Carry on choose it again and again, and a stare is no sign of presence."""
        if chosen is CARRY_ON and journey:
            now_s = self.machine.gate.now_s
            if now_s - self._last_seen_s > _LOOK_BROKEN_S:
                self._look_began_s = now_s
            self._last_seen_s = now_s
            if now_s - self._look_began_s > LONGEST_SIGN_S:
                self.machine.show_moving(journey)
                return
        super().on_choice(chosen, journey)
