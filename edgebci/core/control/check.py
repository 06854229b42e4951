"""The check before the first move: the rider works STOP, and a carer the stop switch. The chair is not armed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from edgebci.core.control.parts import Part
from edgebci.formats.events import StartChecked

if TYPE_CHECKING:
    from edgebci.core.control.machine import Machine

TITLE = "Before the first move"
READING_S = 2.0  # the rider must take in the request before the stop begins
STOP_TIMEOUT_S, SWITCH_TIMEOUT_S = 12.0, 30.0


class Check(Part):
    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        self.due = machine.setup.start_check
        self._asked_s = 0.0
        self._took_s: float | None = None
        # A switch that cuts the drives' power shows as their silence.
        self._switch = ("carer", "chair", "drive") if machine.setup.switch_cuts_power else ("carer",)

    def begin(self) -> None:
        self.machine.stoppers[0].rehearse()
        self.asked()

    def asked(self) -> None:
        """The screen has just told the rider to stop."""
        self._asked_s, self._took_s = self.machine.gate.now_s, None

    def stopped(self) -> None:
        machine = self.machine
        took_s, expected_s = machine.gate.now_s - self._asked_s, machine.gate.hearing.stop_s
        if took_s > expected_s + READING_S:
            self._end(f"Stopping took {took_s:.1f} s, not about {expected_s:.1f} s. Unlock to try again.")
        elif self._took_s is None:
            self._took_s = took_s
            machine.show("check", title=TITLE, prompt="Good. Now the carer: press the stop switch.")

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

    def _end(self, reason: str) -> None:
        self.machine.emit(StartChecked(self.machine.t, not self.due, self._took_s, reason))
        self.machine.lock(reason)
