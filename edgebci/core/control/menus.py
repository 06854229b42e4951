"""Choosing a move from nested menus (Mendoza Montoya 2017, section 3.4)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from msgspec.structs import replace

from edgebci.core.control.mover import Move
from edgebci.core.control.parts import Chooser
from edgebci.core.control.talk import BACK, TALK
from edgebci.formats.setup import Setup
from edgebci.formats.site.menu import MAX_CHOICES, Choice, Do, GoTo, Menu, Open, leaves

if TYPE_CHECKING:
    from edgebci.core.control.machine import Machine

FIRST_MENU_SHARE = 0.6  # of the timeout: until a first choice is made, the unlock may have been a false one
_USUAL_PLACES = 3  # where the settings name none: the first of the places file

LOCK = Choice("lock", "Lock", "lock", Do("lock"))


def _flattened(choice: Choice) -> Choice:
    """With no level that offers only one thing."""
    if not isinstance(choice.action, Open):
        return choice
    inner = tuple(map(_flattened, choice.action.menu.choices))
    return replace(choice, action=Open(replace(choice.action.menu, choices=inner))) if inner[1:] else inner[0]


def first_menu(sets: dict[str, Menu], usual_names: tuple[str, ...]) -> Menu:
    """The usual places and moves, then the sets. The order rests on the settings alone, so tiles never wander."""
    by_name = {choice.name: choice for menu in reversed(sets.values()) for choice in leaves(menu)}
    usual = [by_name[name] for name in usual_names if name in by_name]
    if not usual_names and "places" in sets:
        usual = list(leaves(sets["places"]))[:_USUAL_PLACES]
    rest = [
        _flattened(Choice(name, name.title(), name, Open(menu)))
        for name, menu in sets.items()
        if any(choice not in usual for choice in leaves(menu))
    ]
    if len(sets) == 1 and rest and isinstance(rest[0].action, Open):
        only = rest[0].action.menu
        choices = (*usual, *(choice for choice in only.choices if choice not in usual), TALK)
        if len(choices) <= MAX_CHOICES:
            return Menu(only.title, choices, only.view)
    return Menu("What next?", (*usual, *rest, TALK))


def unknown_usual(setup: Setup) -> str:
    """A note for the locked screen. A slip here must not keep the rider from driving."""
    known = {
        choice.name
        for menu in (setup.steps, setup.directions, setup.places)
        if menu
        for choice in leaves(menu)
    }
    unknown = [name for name in setup.interface.usual if name not in known]
    return f"The setting interface.usual names {unknown[0]!r}, which is no place or move." if unknown else ""


class Menus(Chooser):
    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        self._path: tuple[Menu, ...] = ()  # the open menu, last, and those above it

    def open(self, paused: Choice | None = None) -> None:
        sets = self._command_sets()
        self._path = (first_menu(sets, self.machine.setup.interface.usual),)
        if paused and "places" in sets:
            self._path += (Menu(f"Go on to {paused.label}?", (paused, LOCK)),)
        self._show()
        self.machine.lock_when_idle(FIRST_MENU_SHARE)

    def on_move_over(self, move: Move, reason: str) -> None:
        if isinstance(move, GoTo):
            self.machine.lock("You have arrived.")
        else:
            self._show(reason)

    def _working_sets(self) -> dict[str, Menu | None]:
        setup, mover = self.machine.setup, self.machine.mover
        guided = mover.located and not self.machine.gate.one_speed  # switches cannot follow a curve
        return {
            "steps": setup.steps,
            "directions": setup.directions if guided else None,
            "places": setup.places if guided else None,
        }

    def _wanted_sets(self) -> tuple[str, ...]:
        return self.machine.setup.interface.commands

    def _command_sets(self) -> dict[str, Menu]:
        """Steps where none of those that are wanted works, so that a lost navigator strands nobody."""
        working = self._working_sets()
        wanted = {name: menu for name in self._wanted_sets() if (menu := working[name])}
        return wanted or {"steps": self.machine.setup.steps}

    def _show(self, reason: str = "") -> None:
        machine, menu = self.machine, self._path[-1]
        choices = (*menu.choices, BACK if self._path[1:] else LOCK)
        machine.picker.offer(
            "menu",
            choices,
            self._act,
            self._show,
            title=menu.title,
            prompt=machine.picker.how,
            reason=" ".join(filter(None, (reason, machine.mover.notice))),
            targets=machine.stop_targets,
            view=menu.view,
            prior=machine.habits.prior([choice.name for choice in choices]),
        )
        machine.lock_when_idle()

    def _act(self, choice: Choice) -> None:
        machine = self.machine
        machine.habits.note(choice.name)
        if isinstance(choice.action, Move):
            machine.set_off(choice)
            return
        machine.command(choice.name)
        match choice.action:
            case Open(menu):
                self._path += (menu,)
                self._show()
            case Do("back"):
                self._path = self._path[:-1]
                self._show()
            case Do("talk"):
                machine.talk.open()
            case _:
                machine.lock()


class PlacesOnly(Menus):
    def _wanted_sets(self) -> tuple[str, ...]:
        return ("places",)
