"""The ways in which a rider unlocks the chair. In each, one stray decision is too little."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from edgebci.core.control.arrows import arrow_hz
from edgebci.core.control.means import HOLD_S
from edgebci.core.control.parts import Unlocker
from edgebci.core.control.picking import RENEW_TRIAL_S
from edgebci.core.control.stopping import CANCEL
from edgebci.core.control.talk import CONFIRM, CONFIRM_TIMEOUT_S, NO, STAY, TALK
from edgebci.core.scene.state import State, Target
from edgebci.formats.events import Event, SsvepDetected, SsvepEnded
from edgebci.formats.site.menu import Choice, Do

if TYPE_CHECKING:
    from edgebci.core.control.machine import Machine

SECOND_GAZE_TIMEOUT_S = 8.0

UNLOCK = Choice("unlock", "Unlock", "unlock", Do("unlock"))
RESUME = Choice("resume", "Resume", "resume", Do("resume"))


class NoUnlock(Unlocker):
    def offer(self) -> None:
        self.machine.talk.show_with_door(
            "locked", title="Locked", prompt="Ask your technician for a new calibration."
        )


class HeldGaze(Unlocker):
    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        self.flicker_hz = machine.abilities.gaze_hz[1:2]

    def offer(self, prompt: str = "") -> None:
        machine = self.machine
        # There is nothing to stop here, so STOP's frequency, which is the rider's best, opens Talk.
        targets = (Target("unlock", self.flicker_hz[0]), *machine.talk.door)
        if journey := machine.waiting.paused:
            prompt = prompt or f"Look at UNLOCK to go on to {journey.label}."
            machine.show("paused", title="Paused", prompt=prompt, targets=targets)
        else:
            prompt = prompt or "Look at UNLOCK to begin."
            machine.show("locked", title="Locked", prompt=prompt, targets=targets)

    def on_event(self, event: Event) -> bool:
        machine = self.machine
        if not (
            isinstance(event, SsvepDetected | SsvepEnded) and machine.role_of(self.flicker_hz[0]) == "unlock"
        ):
            return False
        if isinstance(event, SsvepDetected) and event.hz in self.flicker_hz:
            self.offer("Keep looking at UNLOCK.")
            machine.set_timer(HOLD_S, self._finish)
        elif isinstance(event, SsvepDetected) or event.hz in self.flicker_hz:
            machine.show_locked()  # the gaze has ended, or has gone elsewhere
        return event.hz in self.flicker_hz


class TwoGazes(Unlocker):
    """UNLOCK changes its frequency, and must be seen at both."""

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        self.flicker_hz = arrow_hz(machine.abilities)[:2]
        self._confirming = False

    def offer(self) -> None:
        self._show_key(confirming=False, title="Locked", prompt="Look at UNLOCK to begin.")

    def on_event(self, event: Event) -> bool:
        machine = self.machine
        if not isinstance(event, SsvepDetected) or machine.role_of(event.hz) != "unlock":
            return False
        if self._confirming:
            machine.unlock()
        else:
            self._show_key(confirming=True, title="Unlock the chair?", prompt="Keep looking at UNLOCK.")
            machine.set_timer(SECOND_GAZE_TIMEOUT_S, machine.show_locked)
        return True

    def _show_key(self, confirming: bool, title: str, prompt: str) -> None:
        machine, self._confirming = self.machine, confirming
        key = Target("unlock", self.flicker_hz[confirming])
        machine.show("locked", title=title, prompt=prompt, targets=(key, *machine.talk.door))


class TwoChoices(Unlocker):
    """Unlock, then Yes in another place. The other tiles soak up most stray selections."""

    names_journey = True

    def offer(self) -> None:
        machine = self.machine
        if journey := machine.waiting.paused:
            fields: dict[str, Any] = machine.journey_fields(journey) | {
                "title": "Paused",
                "prompt": "Choose Resume or Cancel.",
            }
            machine.picker.offer(
                "paused", (RESUME, CANCEL, TALK, STAY), self._first, machine.show_locked, **fields
            )
        else:
            fields = {"title": "Locked", "prompt": "Choose Unlock, then confirm."}
            machine.picker.offer(
                "locked", (UNLOCK, STAY, TALK, STAY), self._first, machine.show_locked, **fields
            )
        machine.set_timer(RENEW_TRIAL_S, machine.show_locked)

    def _first(self, choice: Choice) -> None:
        machine = self.machine
        if choice is UNLOCK:
            self._ask("locked", "Unlock the chair?")
        elif choice is TALK:
            machine.talk.open()
        elif choice is RESUME and machine.waiting.paused:
            self._ask("paused", f"Go on to {machine.waiting.paused.label}?")
        else:
            if choice is CANCEL:
                machine.waiting.paused = None
                machine.command(CANCEL.name)
            machine.show_locked()

    def _ask(self, state: State, question: str) -> None:
        machine = self.machine
        machine.picker.offer(
            state,
            (NO, NO, NO, CONFIRM),
            lambda choice: self._finish() if choice is CONFIRM else machine.show_locked(),
            machine.show_locked,
            title=question,
            prompt="Choose Yes to confirm.",
        )
        machine.set_timer(CONFIRM_TIMEOUT_S, machine.show_locked)
