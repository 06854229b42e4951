"""Picking with a single sign: the tiles are marked in turn, and the sign takes the one that is marked.

It is slow, and drives nothing. It lets a rider talk when one frequency, or the switch, is all that works.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from msgspec.structs import replace

from edgebci.core.control.picking import Picker
from edgebci.core.hearing import Sign
from edgebci.core.scene.state import Target
from edgebci.formats.events import Event, SsvepDetected, SwitchPressed

if TYPE_CHECKING:
    from edgebci.core.control.machine import Machine

TURN_S = 4.5
_TOO_SOON_S = 0.8  # a sign decided this early in a turn was meant for the turn before


class Scanner(Picker):
    """In a matrix it marks the rows, and then the keys of the row that was taken."""

    patience = 3.0
    _turns: tuple[tuple[int, ...], ...] = ()
    _began_s = 0.0

    def tick(self) -> None:
        machine = self.machine
        if self._choices and (marked := self._marked_at(machine.gate.now_s)) != machine.screen.marked:
            machine.screen = replace(machine.screen, marked=marked)

    def on_event(self, event: Event) -> bool:
        if not (self._choices and self._is_the_sign(event)):
            return super().on_event(event)
        marked = self._marked_at(self.machine.gate.now_s - _TOO_SOON_S)
        if len(marked) == 1:
            self._pick(marked[0])
        elif marked:
            self._begin(tuple((index,) for index in marked))
        return True

    def _offered(self) -> None:
        screen = self.machine.screen
        width = screen.groups[0] if screen.groups[1:] else 1
        self._begin(tuple(tuple(range(first, first + width)) for first in range(0, len(screen.items), width)))

    def _begin(self, turns: tuple[tuple[int, ...], ...]) -> None:
        self._turns, self._began_s = turns, self.machine.gate.now_s

    def _marked_at(self, at_s: float) -> tuple[int, ...]:
        return (
            self._turns[int((at_s - self._began_s) / TURN_S) % len(self._turns)]
            if at_s >= self._began_s
            else ()
        )

    def _is_the_sign(self, event: Event) -> bool:
        raise NotImplementedError


class ScanByGaze(Scanner):
    how = "Look at SELECT while your choice is marked."

    def __init__(self, machine: Machine, hz: float) -> None:
        super().__init__(machine)
        self.flicker_hz, self.signs = (hz,), (Sign("gaze", hz),)

    def _fields(self) -> dict[str, Any]:
        return {"targets": (Target("select", self.flicker_hz[0]),)}

    def _is_the_sign(self, event: Event) -> bool:
        return isinstance(event, SsvepDetected) and event.hz in self.flicker_hz


class ScanByClick(Scanner):
    how = "Try to move a hand while your choice is marked."
    signs = (Sign("click"),)

    def _is_the_sign(self, event: Event) -> bool:
        return isinstance(event, SwitchPressed)
