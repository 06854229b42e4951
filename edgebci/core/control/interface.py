"""What every way to drive shares: the screen, one timer, faults and stops."""

import math
from collections.abc import Callable
from typing import Any

from edgebci.core.control.abilities import Abilities
from edgebci.core.control.gate import LINK_TIMEOUT_S, Cause, SafetyGate
from edgebci.core.control.mover import Move, Mover, Outcome
from edgebci.core.scene.state import Screen, State
from edgebci.formats.events import Command, Event, SsvepDetected, StateChanged, Stopped
from edgebci.formats.setup import Setup

SETTLE_S = 0.5  # a fault must have been gone this long before an unlock is offered


class Interface:
    """A state machine with no clock or I/O. `screen` is its state; subclasses fill in the hooks."""

    name = ""
    flicker_hz: tuple[float, ...] = ()  # all that it may put on the screen

    def __init__(
        self,
        gate: SafetyGate,
        mover: Mover,
        setup: Setup,
        abilities: Abilities,
        events: list[Event],
        note: str,
    ) -> None:
        self.screen = Screen(state="fault", interface=self.name, title="Starting")
        self.t = 0.0  # the stream's time, for events
        self.trusted = True
        self.gate, self.mover, self.setup, self.abilities = gate, mover, setup, abilities
        self._events = events
        self.note = note  # why this is not the interface that was asked for
        self._reason = ""  # why the chair last stopped
        self._stalled, self._ticked_s = False, -math.inf
        self._deadline_s = math.inf
        self._on_timeout: Callable[[], None] | None = None

    def show_locked(self) -> None:
        """Hook: offer the unlock."""
        raise NotImplementedError

    def on_event(self, event: Event) -> None:
        """Hook: a decision that is not STOP, while there is no fault."""

    def on_move_over(self, move: Move, reason: str) -> None:
        """Hook: the chair stands, still unlocked."""
        self.lock(reason)

    def on_pointing(self, item: int | None, tracked: bool) -> None:
        """Hook: the item under the eye tracker's gaze, if any."""

    def decided(self, event: Event) -> None:
        if self.gate.fault or self.screen.state == "fault":
            return
        if isinstance(event, SsvepDetected) and self.role_of(event.hz) == "stop":
            self.stop("rider", "You looked at STOP.")
        else:
            self.on_event(event)

    def tick(self) -> None:
        self._stalled = self.gate.now_s - self._ticked_s > LINK_TIMEOUT_S * self.setup.time_scale
        self._ticked_s = self.gate.now_s
        if self.gate.fault:
            self.faulted(self.gate.fault)
        elif self.gate.now_s >= self._deadline_s and self._on_timeout:
            self._on_timeout()
        if self.gate.unlocked and not self.trusted:
            self.stop("model", "The decoder needs more practice.")
        if (move := self.mover.move) and (outcome := self.mover.tick()):
            self._finish(move, outcome)
        if self.gate.fault:  # the gate may refuse a request
            self.faulted(self.gate.fault)

    def faulted(self, cause: Cause) -> None:
        if self.screen.state != "fault":
            self._halt(*cause)
        if self.screen.state != "fault" or self.screen.reason != cause.reason:
            self.show(
                "fault", title="Cannot drive", prompt="The chair stays where it is.", reason=cause.reason
            )
        self.set_timer(SETTLE_S, self.lock)

    def stop(self, cause: str, reason: str) -> None:
        if self.screen.state != "fault":
            self._halt(cause, reason)
            self.show_locked()

    def lock(self, reason: str = "") -> None:
        self.gate.lock()
        self.mover.end()
        self._reason = reason or self._reason
        self.show_locked()

    def unlock(self) -> bool:
        # After a stall, what led up to this unlock may be long past.
        if self._stalled or not (self.trusted and self.gate.unlock()):
            return False
        self._reason = ""
        self.command("unlock")
        return True

    def command(self, name: str) -> None:
        self.emit(Command(self.t, name))

    def emit(self, event: Event) -> None:
        self._events.append(event)

    def show(self, state: State, **fields: Any) -> None:
        """Change the screen. Any timer belonged to the old one."""
        if state in ("locked", "paused"):
            fields["reason"] = self._reason or self.note
        before, self.screen = self.screen, Screen(state=state, interface=self.name, **fields)
        self._deadline_s = math.inf
        if state != before.state:
            self.emit(StateChanged(self.t, state, self.screen.reason))

    def set_timer(self, after_s: float, on_timeout: Callable[[], None]) -> None:
        self._deadline_s, self._on_timeout = self.gate.now_s + after_s, on_timeout

    def lock_when_idle(self, share: float = 1.0) -> None:
        self.set_timer(
            share * self.setup.interface.menu_timeout_s,
            lambda: self.lock("Nothing was chosen, so it locked."),
        )

    def role_of(self, hz: float) -> str | None:
        return next((target.role for target in self.screen.targets if target.hz == hz), None)

    def _halt(self, cause: str, reason: str) -> None:
        moving = self.mover.move is not None
        self.gate.lock()
        self.mover.end()
        if self.screen.state != "locked":  # else nothing was stopped, and the last true reason should stay up
            self._reason = reason
            self.emit(Stopped(self.t, cause, reason, moving))

    def _finish(self, move: Move, outcome: Outcome) -> None:
        if outcome.lock:
            self.stop("move", outcome.reason)
        else:
            self.mover.end()
            self.on_move_over(move, outcome.reason)
