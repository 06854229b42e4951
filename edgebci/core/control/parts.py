"""The contracts of the parts that a way to drive is made of. `ways.py` has the rows, and `machine.py` runs one."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from edgebci.core.control.abilities import Abilities
from edgebci.core.control.mover import Move
from edgebci.core.hearing import Hearing, Sign
from edgebci.core.scene.state import Target
from edgebci.formats.events import Event
from edgebci.formats.setup import Setup
from edgebci.formats.site.menu import Choice

if TYPE_CHECKING:
    from edgebci.core.control.machine import Machine
    from edgebci.core.control.picking import Picker


class Part:
    flicker_hz: tuple[float, ...] = ()  # all that it may put on the screen
    signs: tuple[Sign, ...] = ()  # those by which it hears the rider

    def __init__(self, machine: Machine) -> None:
        self.machine = machine

    def on_event(self, event: Event) -> bool:
        """A decision, while there is no fault. True if it was this part's: later parts then never see it."""
        return False

    def tick(self) -> None:
        pass


class Stopper(Part):
    how = ""  # what the rider is told while moving
    targets: tuple[Target, ...] = ()  # flicker that stays on the screen wherever the chair could move
    choices: tuple[Choice, ...] = ()  # tiles to offer while moving
    lead_in: Target | None = (
        None  # where the stop is to look away: what the start check has the rider look at
    )

    def hearing(self) -> Hearing:
        """How long a stop would take now."""
        return max(map(self.machine.ears.get, self.signs))

    def on_choice(self, chosen: Choice, journey: Choice | None) -> None:
        """One of `choices` was picked."""
        raise NotImplementedError


class Unlocker(Part):
    names_journey = False  # an unlock from a pause asks about that journey, and so is also the choice of it

    def offer(self) -> None:
        """Show the locked screen."""
        self.machine.show("locked")

    def _finish(self) -> None:
        if not self.machine.unlock():
            self.machine.show_locked()


class Chooser(Part):
    def open(self, paused: Choice | None = None) -> None:
        """The chair has just been unlocked, perhaps with a journey to go on with."""

    def on_move_over(self, move: Move, reason: str) -> None:
        """The chair stands, still unlocked."""
        self.machine.lock(reason)


class Need(NamedTuple):
    what: str  # for the rider: "The hybrid interface needs ..."
    met: Callable[[Setup, Abilities], bool]


class Way(NamedTuple):
    name: str
    needs: tuple[Need, ...]
    unlock: type[Unlocker]
    choose: type[Chooser]
    stop: tuple[type[Stopper], ...]  # any one of them stops the chair
    presence: type[Part]
    pick: type[Picker] | None = None  # how a tile is singled out, where there are tiles
