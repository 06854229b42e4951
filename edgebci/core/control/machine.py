"""The one state machine behind every way to drive. It has no clock or I/O, and `screen` is its state.

A fault locks the chair, and leaves the rider able to talk. Each decision goes to the parts in turn, and the
stoppers come first.
"""

import math
from collections.abc import Callable
from typing import Any

from edgebci.core.control.abilities import Abilities
from edgebci.core.control.bell import Bell
from edgebci.core.control.check import Check
from edgebci.core.control.gate import LINK_TIMEOUT_S, Cause, SafetyGate
from edgebci.core.control.habits import Habits
from edgebci.core.control.means import Means
from edgebci.core.control.mover import Move, Mover
from edgebci.core.control.parked import Practice, Speller
from edgebci.core.control.parts import Part, Way
from edgebci.core.control.picking import RENEW_TRIAL_S, Picker
from edgebci.core.control.rest import Rest
from edgebci.core.control.stopping import CloseEyes
from edgebci.core.control.talk import Talk
from edgebci.core.control.waiting import Waiting
from edgebci.core.hearing import Ears, Hearing, Sign
from edgebci.core.scene.state import Screen, State
from edgebci.formats.events import Command, Event, StateChanged, Stopped
from edgebci.formats.setup import Setup
from edgebci.formats.site.menu import Choice, GoTo

SETTLE_S = 0.5  # a fault must have been gone this long before an unlock is offered
DEAFENING = ("amplifier", "signal", "display")  # sources of faults in which nobody can be heard
_UNLISTENED_S = 0.5


class Machine:
    def __init__(
        self, way: Way, note: str, gate: SafetyGate, setup: Setup, abilities: Abilities, events: list[Event]
    ) -> None:
        self.way, self.note = way, note  # the note says why this is not the way that was asked for
        self.gate, self.setup, self.abilities = gate, setup, abilities
        self.mover = Mover(gate, setup.safety, setup.time_scale, setup.scanner)
        self.screen = Screen(state="fault", interface=way.name, title="Starting")
        self.t = 0.0  # the stream's time, for events
        self.trusted = True
        self.ears = Ears()
        self.tracked_s = -math.inf  # when an eye tracker last saw the eyes
        self.question = ""  # asked without changing the screen
        self.deafened_by: set[str] = set()
        self.trials = 0
        self.habits = Habits(setup.habits)
        self.waiting = Waiting(self)
        self._any_means_works = False
        self._listened_s = self._settled_s = -math.inf
        self._journey: Choice | None = None
        self._events = events
        self._reason = ""  # why the chair last stopped
        self._ticked_before_s = self._ticked_s = -math.inf
        self._deadline_s = math.inf
        self._on_timeout: Callable[[], None] = self.lock

        self.stoppers = [kind(self) for kind in way.stop] + [CloseEyes(self)] * setup.has_eye_tracker
        self.stop_targets = tuple(target for stopper in self.stoppers for target in stopper.targets)
        self.unlocker, self.chooser = way.unlock(self), way.choose(self)
        self.picker = (way.pick or Picker)(self)
        self.means = Means(self)
        self.check, self.practice, self.speller = Check(self), Practice(self), Speller(self)
        self.talk, self.bell, self.rest = Talk(self), Bell(self), Rest(self)
        parked = (self.check, self.practice, self.speller, self.talk, self.bell, self.rest)
        self._parts: list[Part] = [*self.stoppers, way.presence(self), self.unlocker]
        self._parts += [*(() if setup.cued else parked), *self.means.pickers, self.chooser]
        self._ticking = [part.tick for part in self._parts if type(part).tick is not Part.tick]
        self.flicker_hz = tuple(dict.fromkeys(hz for part in self._parts for hz in part.flicker_hz))

    @property
    def deaf(self) -> bool:
        """There is no EEG worth decoding, or no screen to look at."""
        fault = self.gate.fault
        return fault is not None and bool(fault.source in DEAFENING or self.deafened_by or self._unlistened)

    @property
    def can_hear(self) -> bool:
        return self._any_means_works and not self.deaf

    @property
    def can_be_stopped(self) -> bool:
        """There is a move to stop, or the start check has asked for a stop as if there were."""
        return self.mover.move is not None or self.check.has_asked

    @property
    def _unlistened(self) -> bool:
        return self.gate.now_s - self._listened_s > _UNLISTENED_S * self.setup.time_scale

    # What happens to it

    def listen(self, ask: Callable[[Sign], Hearing]) -> None:
        """`ask` has fresh reports. The first stopper is the one that the rider is told to use."""
        self.ears.renew(ask)
        self.gate.stop_time_reported(self.stoppers[0].hearing())
        self._listened_s, self._any_means_works = self.gate.now_s, self.means.any_works

    def looked(self, item: int | None) -> None:
        """The eye tracker has seen the eyes, on this item or on none."""
        self.tracked_s = self.gate.now_s
        for picker in self.means.pickers:
            picker.on_pointing(item)

    def decided(self, event: Event) -> None:
        """In a fault the gate refuses any unlock, so only talking can come of it."""
        if self.gate.fault:
            self.faulted(self.gate.fault)
        if not (self.deaf or (self.setup.cued and self.screen.state == "fault")):
            any(part.on_event(event) for part in self._parts)

    def tick(self) -> None:
        gate = self.gate
        self._ticked_before_s, self._ticked_s = self._ticked_s, gate.now_s
        if gate.fault:
            self.faulted(gate.fault)
        elif self.screen.state == "fault" and gate.now_s >= self._settled_s:
            self.lock()
        for tick in self._ticking:
            tick()
        if gate.now_s >= self._deadline_s:
            self._on_timeout()
        else:
            self.waiting.tick()
        if not self.trusted and gate.unlocked:
            self.stop("model", "The decoder needs more practice.")
        if (move := self.mover.move) and (outcome := self.mover.tick()):
            if outcome.lock:
                self.stop("absent" if outcome.absent else "move", outcome.reason)
                if outcome.absent and self._journey:
                    self.waiting.pause(self._journey)
            else:
                self.end_move(move, outcome.reason)
        if gate.fault:  # the gate may refuse a request
            self.faulted(gate.fault)

    def faulted(self, cause: Cause) -> None:
        self._settled_s = self.gate.now_s + SETTLE_S
        if self.screen.state == "fault":
            self.waiting.follow_fault(cause)
        elif self.waiting.outlasts_fault:
            self.waiting.paused = None
        else:
            self._halt(*cause)
            self.show_locked()

    def pressed(self, reason: str, by_rider: bool) -> None:
        """A key, a touch, or the rider's own switch, which may be stuck and so must not close Talk."""
        answered = not by_rider and self.bell.answer()
        if self.screen.state == "resting":
            self.rest.open()
        elif self.gate.unlocked or not (by_rider or answered):
            self.stop("switch" if by_rider else "request", reason)

    # Stopping

    def stop(self, cause: str, reason: str, lock: bool = True) -> None:
        if self.screen.state == "check" and cause == "rider":
            self.check.stopped()
        elif not lock:
            self.mover.end()
            self.chooser.open()
        elif self.screen.state != "fault":
            self._halt(cause, reason)
            self.show_locked()

    def lock(self, reason: str = "") -> None:
        self.gate.lock()
        self.mover.end()
        self._reason = reason or self._reason
        self.show_locked()

    def _halt(self, cause: str, reason: str) -> None:
        moving = self.mover.move is not None
        self.gate.lock()
        self.mover.end()
        self.waiting.paused = None
        # Where nothing was stopped, the last true reason should stay up.
        if self.screen.state not in ("locked", "talk", "resting"):
            self._reason = reason
            self.emit(Stopped(self.t, cause, reason, moving))

    # Going

    def unlock(self) -> bool:
        """The rider has done all that an unlock takes. It opens the choices, or resumes a paused journey."""
        # After a stall, what led up to this unlock may be long past.
        stalled = self._ticked_s - self._ticked_before_s > LINK_TIMEOUT_S * self.setup.time_scale
        if stalled or not self.trusted or self.gate.now_s < self._settled_s:
            return False
        if self.check.due:
            self.check.begin()
            return True
        if not self.gate.unlock():
            return False
        self._reason, journey, self.waiting.paused = "", self.waiting.paused, None
        self.command("unlock")
        if journey and self.unlocker.names_journey:
            self.command("resume")
            self.set_off(journey)
        else:
            self.chooser.open(journey)
        return True

    def set_off(self, choice: Choice) -> None:
        assert isinstance(choice.action, Move)
        self.command(choice.name)
        self.mover.start(choice.action)
        self._journey = choice
        self.show_moving(choice)

    def end_move(self, move: Move, reason: str) -> None:
        self.mover.end()
        self.chooser.on_move_over(move, reason)

    # The screen

    def show(self, state: State, **fields: Any) -> None:
        """Any timer, and any tiles on offer, belonged to the old screen."""
        if state in ("locked", "paused"):
            fields["reason"] = self._reason or self.note
        before, self.screen = self.screen, Screen(state=state, interface=self.way.name, **fields)
        self._deadline_s = math.inf
        self.waiting.screen_changed()
        for picker in self.means.pickers:
            picker.withdraw()
        if state != before.state:
            self.emit(StateChanged(self.t, state, self.screen.reason))

    def show_locked(self) -> None:
        """The screen that everything returns to."""
        self.waiting.show()

    def show_moving(self, journey: Choice) -> None:
        self.offer_stop("moving", journey, prompt=self.stoppers[0].how, **self.journey_fields(journey))

    def offer_stop(self, state: State, journey: Choice | None, **fields: Any) -> None:
        def again() -> None:
            self.offer_stop(state, journey, **fields)

        stopper = self.stoppers[0]
        if stopper.choices:
            self.picker.offer(
                state, stopper.choices, lambda chosen: stopper.on_choice(chosen, journey), again, **fields
            )
            self.set_timer(RENEW_TRIAL_S, again)
        else:
            self.show(state, targets=self.stop_targets, **fields)

    def journey_fields(self, choice: Choice) -> dict[str, Any]:
        """What the screen shows of a move: its name and, where there is a map, the way."""
        places = self.setup.places
        return {
            "title": f"Going to {choice.label}" if isinstance(choice.action, GoTo) else choice.label,
            "destination": choice.action.pose if isinstance(choice.action, GoTo) else None,
            "view": places.view if places and self.mover.navigator_up else None,
        }

    # For the parts

    def role_of(self, hz: float) -> str | None:
        return next((target.role for target in self.screen.targets if target.hz == hz), None)

    def command(self, name: str) -> None:
        self.emit(Command(self.t, name))

    def emit(self, event: Event) -> None:
        self._events.append(event)

    def set_timer(self, after_s: float, on_timeout: Callable[[], None]) -> None:
        self._deadline_s, self._on_timeout = self.gate.now_s + after_s, on_timeout

    def lock_when_idle(self, share: float = 1.0) -> None:
        timeout_s = share * self.setup.interface.menu_timeout_s
        self.set_timer(timeout_s, lambda: self.lock("Nothing was chosen, so it locked."))
