"""The check before the first move: the rider works STOP, and a carer the stop switch. The chair is not armed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from edgebci.core.control.parts import Part
from edgebci.formats.events import Event, SsvepDetected, StartChecked

if TYPE_CHECKING:
    from edgebci.core.control.machine import Machine

_TITLE = "Before the first move"
READING_S = 2.0  # the rider must take in the request before the stop begins
STOP_TIMEOUT_S, SWITCH_TIMEOUT_S = 12.0, 30.0


class Check(Part):
    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        self.due = machine.setup.start_check
        self._asked, self._asked_s = False, 0.0
        self._took_s: float | None = None
        # A switch that cuts the drives' power shows as their silence.
        self._switch = ("carer", "chair", "drive") if machine.setup.switch_cuts_power else ("carer",)

    @property
    def has_asked(self) -> bool:
        return self._asked and self.machine.screen.state == "check"

    def begin(self) -> None:
        self._start_timing(asked=self.machine.stoppers[0].lead_in is None)
        self.offer()

    def offer(self) -> None:
        """The rider's way to stop, as a move would show it."""
        machine, stopper = self.machine, self.machine.stoppers[0]
        if target := stopper.lead_in:
            prompt = "Now look away." if self._asked else f"Look at {target.role.title()}."
            machine.show("check", title=_TITLE, prompt=prompt, targets=(target,))
        else:
            machine.offer_stop("check", None, title=_TITLE, prompt=f"Try it now. {stopper.how}")

    def on_event(self, event: Event) -> bool:
        """The stoppers have taken any gaze at STOP, so this one is at the lead-in. It must start no move."""
        machine = self.machine
        led_in = (
            machine.screen.state == "check"
            and isinstance(event, SsvepDetected)
            and bool(machine.role_of(event.hz))
        )
        if led_in:
            self._start_timing(asked=True)
            self.offer()
        return led_in

    def stopped(self) -> None:
        machine = self.machine
        took_s, expected_s = machine.gate.now_s - self._asked_s, machine.gate.hearing.stop_s
        if took_s > expected_s + READING_S:
            self._end(f"Stopping took {took_s:.1f} s, not about {expected_s:.1f} s. Unlock to try again.")
        elif self._took_s is None:
            self._took_s = took_s
            machine.show("check", title=_TITLE, prompt="Good. Now the carer: press the stop switch.")

    def tick(self) -> None:
        machine = self.machine
        if machine.screen.state != "check":
            return
        fault, waited_s = machine.gate.fault, machine.gate.now_s - self._asked_s
        if fault:
            self.due = self._took_s is None or fault.source not in self._switch
            self._end(fault.reason if self.due else "The check is passed. Unlock to drive.")
        elif self._took_s is None and waited_s > STOP_TIMEOUT_S:
            self._end("Your stop was not heard. Unlock to try again, or have the cap checked.")
        elif self._took_s is not None and waited_s - self._took_s > SWITCH_TIMEOUT_S:
            self._end("The carer's stop switch was not seen. Unlock to try again.")

    def _start_timing(self, asked: bool) -> None:
        self._asked, self._asked_s, self._took_s = asked, self.machine.gate.now_s, None

    def _end(self, reason: str) -> None:
        self.machine.emit(StartChecked(self.machine.t, not self.due, self._took_s, reason))
        self.machine.lock(reason)
