"""Choosing a move from nested menus (Mendoza Montoya 2017, section 3.4)."""

from edgebci.core.control.mover import Move
from edgebci.core.control.parked import Speller
from edgebci.core.control.parts import Chooser
from edgebci.formats.site.menu import MAX_CHOICES, Choice, Do, GoTo, Menu, Open

FIRST_MENU_SHARE = 0.6  # of the timeout: until a first choice is made, the unlock may have been a false one

LOCK = Choice("lock", "Lock", "lock", Do("lock"))
BACK = Choice("back", "Back", "back", Do("back"))
SPELL = Choice("spell", "Spell", "spell", Do("spell"))


class Menus(Chooser):
    _path: tuple[Menu, ...] = ()  # the open menu, last, and those above it

    def open(self, paused: Choice | None = None) -> None:
        sets = self._command_sets()
        choices = [Choice(name, name.title(), name, Open(menu)) for name, menu in sets.items()]
        extras = [SPELL] if self.machine.setup.interface.speller else []
        first, *others = sets.values()
        if others or len(first.choices) + len(extras) > MAX_CHOICES:
            self._path = (Menu("What next?", (*choices, *extras)),)
        else:
            self._path = (Menu(first.title, (*first.choices, *extras), first.view),)
        if paused:
            self._path += (Menu(f"Go on to {paused.label}?", (paused, LOCK)),)
        self._show()
        self.machine.lock_when_idle(FIRST_MENU_SHARE)

    def on_move_over(self, move: Move, reason: str) -> None:
        if isinstance(move, GoTo):
            self.machine.lock("You have arrived.")
        else:
            self._show(reason)

    def _command_sets(self) -> dict[str, Menu]:
        """Only those that work just now."""
        setup = self.machine.setup
        menus: dict[str, Menu | None] = {"steps": setup.steps}
        if self.machine.mover.navigator_up:
            menus |= {"places": setup.places, "directions": setup.directions}
        wanted: dict[str, Menu] = {
            name: menu for name in setup.interface.commands if (menu := menus.get(name))
        }
        return wanted or {"steps": setup.steps}

    def _show(self, reason: str = "") -> None:
        machine, menu = self.machine, self._path[-1]
        machine.picker.offer(
            "menu",
            (*menu.choices, BACK if self._path[1:] else LOCK),
            self._act,
            self._show,
            title=menu.title,
            prompt=machine.picker.how,
            reason=reason,
            targets=machine.stop_targets,
            view=menu.view,
        )
        machine.lock_when_idle()

    def _act(self, choice: Choice) -> None:
        machine = self.machine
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
            case Do("spell") if speller := machine.part(Speller):
                speller.open()
            case _:
                machine.lock()


class PlacesOnly(Menus):
    def _command_sets(self) -> dict[str, Menu]:
        setup = self.machine.setup
        if setup.places and self.machine.mover.navigator_up:
            return {"places": setup.places}
        return {"steps": setup.steps}  # so that a lost navigator strands nobody
