"""Active steering by SSVEP: the chair moves only while the rider gazes (Mendoza Montoya 2017, section 3.4)."""

import math
from typing import Any

from edgebci.core.control.interface import Interface
from edgebci.core.control.mover import Move
from edgebci.core.scene.state import Target
from edgebci.formats.events import Event, SsvepDetected, SsvepEnded
from edgebci.formats.site.menu import Step

CONFIRM_TIMEOUT_S = 8.0
# The most that one gaze can do. The gate cuts the distance down to `max_step_m`.
_MOVES = {
    "forward": Step(distance_m=math.inf),
    "left": Step(turn_rad=math.pi),
    "right": Step(turn_rad=-math.pi),
}


class Steering(Interface):
    """A single false detection would move the chair, so the unlock takes two gazes at different frequencies."""

    name = "steering"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        hz = self.flicker_hz = self.abilities.ssvep_hz[:4]
        # With only three frequencies there is none left for STOP: looking away is the stop.
        self._stop = (Target("stop", hz[0]),) if hz[3:] else ()
        forward, left, right = hz[-3:]
        self._arrows = (Target("forward", forward), Target("left", left), Target("right", right), *self._stop)
        self._keys_hz = (forward, left)
        self._confirming = False
        self._gazed_hz: float | None = None

    def show_locked(self) -> None:
        self._show_key(confirming=False, title="Locked", prompt="Look at UNLOCK to begin.")

    def on_event(self, event: Event) -> None:
        if isinstance(event, SsvepEnded) and event.hz == self._gazed_hz and self.mover.move:
            self.mover.end()
            self._show_ready()
        elif isinstance(event, SsvepDetected) and (role := self.role_of(event.hz)):
            if role in _MOVES:
                self._steer(role, event.hz)
            elif not self._confirming:
                self._show_key(confirming=True, title="Unlock the chair?", prompt="Keep looking at UNLOCK.")
                self.set_timer(CONFIRM_TIMEOUT_S, self.show_locked)
            elif self.unlock():
                self._show_ready()

    def on_move_over(self, move: Move, reason: str) -> None:
        self._show_ready(reason or "That is as far as one look goes. Look away, then back.")

    def _show_key(self, confirming: bool, title: str, prompt: str) -> None:
        self._confirming = confirming
        self.show(
            "locked",
            title=title,
            prompt=prompt,
            targets=(Target("unlock", self._keys_hz[confirming]), *self._stop),
        )

    def _show_ready(self, reason: str = "") -> None:
        self.show(
            "menu", title="Steer", prompt="Look at an arrow to move.", reason=reason, targets=self._arrows
        )
        self.lock_when_idle()

    def _steer(self, role: str, hz: float) -> None:
        self._gazed_hz = hz
        self.command(role)
        self.mover.start(_MOVES[role])
        self.show("moving", title=role.title(), prompt="Look away to halt.", targets=self._arrows)
