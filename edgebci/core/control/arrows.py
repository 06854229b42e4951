"""Active steering: a gaze at an arrow moves the chair (Mendoza Montoya 2017, section 3.4)."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from edgebci.core.control.abilities import Abilities
from edgebci.core.control.mover import Move
from edgebci.core.control.parts import Chooser
from edgebci.core.scene.state import Target
from edgebci.formats.events import Event, SsvepDetected
from edgebci.formats.site.menu import Choice, Step

if TYPE_CHECKING:
    from edgebci.core.control.machine import Machine

# The most that one gaze can do. The gate cuts the distance down to `max_step_m`.
_MOVES = {
    "forward": Step(distance_m=math.inf),
    "left": Step(turn_rad=math.pi),
    "right": Step(turn_rad=-math.pi),
}


def arrow_hz(abilities: Abilities) -> tuple[float, ...]:
    """Forward, left and right. Of four frequencies, the best is kept for STOP."""
    return abilities.gaze_hz[:4][-3:]


class Arrows(Chooser):
    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        forward, left, right = self.flicker_hz = arrow_hz(machine.abilities)
        arrows = (Target("forward", forward), Target("left", left), Target("right", right))
        self._targets = (*arrows, *machine.stop_targets)

    def open(self, paused: Choice | None = None) -> None:
        self._show("")

    def _show(self, reason: str) -> None:
        prompt, reason = "Look at an arrow to move.", f"{reason} {self.machine.mover.notice}".strip()
        self.machine.show("menu", title="Steer", prompt=prompt, reason=reason, targets=self._targets)
        self.machine.lock_when_idle()

    def on_event(self, event: Event) -> bool:
        machine = self.machine
        role = machine.role_of(event.hz) if isinstance(event, SsvepDetected) else None
        if role is None or role not in _MOVES:
            return False
        machine.command(role)
        machine.mover.start(_MOVES[role])
        machine.show("moving", title=role.title(), prompt=machine.stoppers[0].how, targets=self._targets)
        return True

    def on_move_over(self, move: Move, reason: str) -> None:
        self._show(reason or "That is as far as one look goes. Look away, then back.")
