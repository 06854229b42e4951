"""Which screen a locked chair shows: the way to unlock, a paused journey, practice, or a fault. None can move it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from msgspec.structs import replace

from edgebci.core.control.gate import Cause
from edgebci.formats.site.menu import Choice, GoTo

if TYPE_CHECKING:
    from edgebci.core.control.machine import Machine

PAUSE_TIMEOUT_S = 300.0
_PARKED = ("talk", "speller", "resting", "check")  # screens that outlast a fault, if the rider can be heard
_WAITING = ("locked", "paused", "fault", "resting")
_REVIEW_S = 2.0


class Waiting:
    def __init__(self, machine: Machine) -> None:
        self.paused: Choice | None = None  # a journey that a new unlock may resume
        self._machine = machine
        self._paused_until_s, self._shown_s = math.inf, -math.inf
        self._shown_deaf = True
        self._shown_by: object = None

    @property
    def outlasts_fault(self) -> bool:
        """Whether what is on the screen can go on."""
        state = self._machine.screen.state
        return (state in _PARKED and not self._machine.deaf) or (state == "practice" and self._must_practise)

    def show(self) -> None:
        machine = self._machine
        if machine.gate.now_s > self._paused_until_s:
            self.paused = None
        if self._must_practise:
            machine.practice.offer()
        elif fault := machine.gate.fault:
            self._shown_deaf = machine.deaf
            show = machine.show if self._shown_deaf else machine.talk.show_with_door
            show("fault", title="Cannot drive", prompt="The chair stays where it is.", reason=fault.reason)
        else:
            machine.unlocker.offer()

    def pause(self, journey: Choice) -> None:
        """After a stop: keep the destination."""
        if isinstance(journey.action, GoTo):
            self.paused, self._paused_until_s = journey, self._machine.gate.now_s + PAUSE_TIMEOUT_S
            self.show()

    def follow_fault(self, cause: Cause) -> None:
        """The fault screen is up. A new reason alone must not end a selection on it."""
        machine = self._machine
        if machine.deaf != self._shown_deaf or not machine.screen.reason or self._must_practise:
            self.show()
        elif cause.reason != machine.screen.reason:
            machine.screen = replace(machine.screen, reason=cause.reason)

    def screen_changed(self) -> None:
        if self._machine.screen.state in _WAITING:
            self._shown_s, self._shown_by = self._machine.gate.now_s, self._means_now()

    def tick(self) -> None:
        """A screen that waits may outlive its journey, or the means that it listens by."""
        machine = self._machine
        state, now_s = machine.screen.state, machine.gate.now_s
        if state in _WAITING and now_s - self._shown_s >= _REVIEW_S:
            self._shown_s = now_s
            if (state == "paused" and now_s > self._paused_until_s) or self._means_now() != self._shown_by:
                (machine.rest.begin if state == "resting" else self.show)()

    @property
    def _must_practise(self) -> bool:
        """A decoder that is still learning cannot hear a stop, and only practice will mend that."""
        machine, fault = self._machine, self._machine.gate.fault
        unhindered = fault is None or (fault.source == "hearing" and not machine.deaf)
        return unhindered and not machine.trusted and machine.way.pick is not None

    def _means_now(self) -> object:
        return self._machine.means.gaze_hz or self._machine.means.picker
