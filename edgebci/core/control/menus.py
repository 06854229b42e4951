"""Driving from nested menus (Mendoza Montoya 2017, section 3.4). Subclasses say how to unlock and to stop."""

from typing import Any

from edgebci.core.control.mover import Move
from edgebci.core.control.parked import ParkedInterface
from edgebci.core.scene.state import Target
from edgebci.formats.site.menu import MAX_CHOICES, Choice, Do, GoTo, Menu, Open

FIRST_MENU_SHARE = 0.6  # of the timeout: until a first choice is made, the unlock may have been a false one

LOCK = Choice("lock", "Lock", "lock", Do("lock"))
BACK = Choice("back", "Back", "back", Do("back"))
SPELL = Choice("spell", "Spell", "spell", Do("spell"))


class MenuInterface(ParkedInterface):
    stop_targets: tuple[Target, ...] = ()

    _path: tuple[Menu, ...] = ()  # the open menu, last, and those above it

    def show_moving(self, choice: Choice) -> None:
        """Hook: offer a way to stop."""
        raise NotImplementedError

    def command_sets(self) -> dict[str, Menu]:
        """Only those that work just now."""
        setup, guided = self.setup, self.mover.navigator_up
        menus = {"steps": setup.steps} | (
            {"places": setup.places, "directions": setup.directions} if guided else {}
        )
        return {name: menu for name in setup.interface.commands if (menu := menus.get(name))} or {
            "steps": setup.steps
        }

    def open_first_menu(self) -> None:
        sets = self.command_sets()
        choices = [Choice(name, name.title(), name, Open(menu)) for name, menu in sets.items()]
        extras = [SPELL] if self.setup.interface.speller else []
        first, *others = sets.values()
        if others or len(first.choices) + len(extras) > MAX_CHOICES:
            self._path = (Menu("What next?", (*choices, *extras)),)
        else:
            self._path = (Menu(first.title, (*first.choices, *extras), first.view),)
        self.show_menu()
        self.lock_when_idle(FIRST_MENU_SHARE)

    def show_menu(self, reason: str = "") -> None:
        menu = self._path[-1]
        self.offer(
            "menu",
            (*menu.choices, BACK if self._path[1:] else LOCK),
            self.act,
            self.show_menu,
            title=menu.title,
            prompt=self.how_to_choose,
            reason=reason,
            targets=self.stop_targets,
            view=menu.view,
        )
        self.lock_when_idle()

    def act(self, choice: Choice) -> None:
        self.command(choice.name)
        match choice.action:
            case Open(menu):
                self._path += (menu,)
                self.show_menu()
            case Do("back"):
                self._path = self._path[:-1]
                self.show_menu()
            case Do("spell"):
                self.open_speller()
            case Do():
                self.lock()
            case move:
                self.mover.start(move)
                self.show_moving(choice)

    def on_move_over(self, move: Move, reason: str) -> None:
        if isinstance(move, GoTo):
            self.lock("You have arrived.")
        else:
            self.show_menu(reason)

    def journey_fields(self, choice: Choice) -> dict[str, Any]:
        """What the screen shows of a move: its name and, where there is a map, the way."""
        places = self.setup.places
        return {
            "title": f"Going to {choice.label}" if isinstance(choice.action, GoTo) else choice.label,
            "destination": choice.action.pose if isinstance(choice.action, GoTo) else None,
            "view": places.view if places and self.mover.navigator_up else None,
        }
