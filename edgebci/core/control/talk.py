"""Calls, answers and phrases. They need no chair, outlast its faults, and never ask the gate for anything."""

from __future__ import annotations

import math
from typing import Any

from edgebci.core.control.means import HeldTarget
from edgebci.core.control.picking import RENEW_TRIAL_S
from edgebci.core.scene.state import State, Target
from edgebci.formats.events import Said
from edgebci.formats.site.menu import Choice, Do

CONFIRM_TIMEOUT_S = 12.0
_PHRASES_A_PAGE = 8

TALK = Choice("talk", "Talk", "talk", Do("talk"))
STAY = Choice("stay", "Stay", "lock", Do("stay"))
CONFIRM = Choice("confirm", "Yes", "yes", Do("unlock"))
NO = Choice("stay", "No", "cancel", Do("stay"))
BACK = Choice("back", "Back", "back", Do("back"))
_CALL = Choice("call", "Call a carer", "call", Do("talk"))
_ANSWERS = (Choice("say", "Yes", "yes", Do("talk")), Choice("say", "No", "no", Do("talk")))
_PHRASES = Choice("phrases", "Phrases", "speak", Do("talk"))
_MORE = Choice("more", "More", "forward", Do("talk"))
_SPELL = Choice("spell", "Spell", "spell", Do("spell"))
_REST = Choice("rest", "Rest", "rest", Do("talk"))


class Talk(HeldTarget):
    role = "talk"
    _page = 0

    @property
    def door(self) -> tuple[Target, ...]:
        """For a screen that has no tiles."""
        hz = self.machine.means.gaze_hz
        return (Target("talk", hz),) if hz else ()

    def show_with_door(self, state: State, **fields: Any) -> None:
        """A screen whose only use is to lead here, by whatever means works."""
        machine, picker = self.machine, self.machine.means.picker
        if self.door or picker is None:
            machine.show(state, targets=self.door, **fields)
            return

        def on_choice(choice: Choice) -> None:
            (self.open if choice is TALK else machine.show_locked)()

        picker.offer(state, (STAY, TALK, STAY, STAY), on_choice, machine.show_locked, **fields)
        machine.set_timer(RENEW_TRIAL_S * picker.patience, machine.show_locked)

    def open(self) -> None:
        machine = self.machine
        machine.gate.lock()
        choices = [_CALL, *_ANSWERS]
        choices += self._phrases() if len(machine.setup.phrases) <= 3 else [_PHRASES]
        choices += [_SPELL] * machine.setup.interface.speller
        self._offer("Talk", [*choices, _REST, BACK], machine.setup.interface.menu_timeout_s)

    def _phrases(self) -> list[Choice]:
        return [Choice("say", text, "speak", Do("talk")) for text in self.machine.setup.phrases]

    def _show_phrases(self, page: int) -> None:
        phrases = self._phrases()
        self._page = page % math.ceil(len(phrases) / _PHRASES_A_PAGE)
        shown = phrases[self._page * _PHRASES_A_PAGE :][:_PHRASES_A_PAGE]
        more = [_MORE] * (len(shown) < len(phrases))
        self._offer("Phrases", [*shown, *more, TALK], self.machine.setup.interface.menu_timeout_s)

    def _offer(self, title: str, choices: list[Choice], timeout_s: float) -> None:
        machine, picker = self.machine, self.machine.means.picker
        assert picker, "a rider with no means never reaches this"
        picker.offer("talk", choices, self._act, self.open, title=title, prompt=picker.how)
        machine.set_timer(timeout_s * picker.patience, machine.show_locked)

    def _act(self, choice: Choice) -> None:
        machine = self.machine
        if choice is _CALL:  # two steps, in different places, so that idle EEG does not ring
            self._offer("Call a carer?", [NO, NO, NO, CONFIRM], CONFIRM_TIMEOUT_S)
        elif choice in (_PHRASES, _MORE):
            self._show_phrases(self._page + 1 if choice is _MORE else 0)
        elif choice is _SPELL:
            machine.command(choice.name)
            machine.speller.open()
        elif choice is _REST:
            machine.rest.begin()
        elif choice is BACK:
            machine.show_locked()
        else:
            if choice is CONFIRM:
                machine.bell.ring("The rider is calling.")
            elif choice.name == "say":
                machine.emit(Said(machine.t, choice.label))
            self.open()
