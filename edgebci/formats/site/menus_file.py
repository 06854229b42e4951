"""The steps and directions menus: built in, or from a technician's file."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from msgspec import Meta

from edgebci.formats.errors import BadInput
from edgebci.formats.settings.section import Section
from edgebci.formats.site.entries import Degrees, Entry, read_versioned, refuse_repeats
from edgebci.formats.site.menu import MAX_CHOICES, Choice, Head, Menu, Step

# Anticlockwise, every 45 degrees.
_ARROWS = (
    "forward",
    "forward-left",
    "left",
    "backward-left",
    "backward",
    "backward-right",
    "right",
    "forward-right",
)


class _StepEntry(Entry, frozen=True):
    distance_m: Annotated[float, Meta(ge=-1, le=3)] = 0.0  # the rider cannot see behind
    turn_deg: Degrees = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if bool(self.distance_m) == bool(self.turn_deg):
            raise ValueError("a step needs either distance_m or turn_deg, and not both")

    def choice(self) -> Choice:
        if self.distance_m:
            icon = "forward" if self.distance_m > 0 else "backward"
        elif abs(self.turn_deg) > 135:
            icon = "turn-around"
        else:
            icon = "turn-left" if self.turn_deg > 0 else "turn-right"
        action = Step(self.distance_m, math.radians(self.turn_deg))
        return Choice(self.command, self.label, self.icon or icon, action)


class _DirectionEntry(Entry, frozen=True, kw_only=True):
    turn_deg: Degrees

    def choice(self) -> Choice:
        icon = self.icon or _ARROWS[round(self.turn_deg / 45) % 8]
        return Choice(self.command, self.label, icon, Head(math.radians(self.turn_deg)))


class _MenusFile(Section, frozen=True):
    step: Annotated[tuple[_StepEntry, ...], Meta(max_length=MAX_CHOICES)] = ()
    direction: Annotated[tuple[_DirectionEntry, ...], Meta(max_length=MAX_CHOICES)] = ()


def _menu(title: str, entries: Sequence[_StepEntry | _DirectionEntry]) -> Menu:
    return Menu(title, tuple(entry.choice() for entry in entries))


STEPS = _menu(
    "Steps",
    [
        _StepEntry("Forward 1 m", "forward", distance_m=1.0),
        _StepEntry("Back 0.5 m", "backward", distance_m=-0.5),
        _StepEntry("Left 90°", "left", turn_deg=90),
        _StepEntry("Right 90°", "right", turn_deg=-90),
        _StepEntry("Forward 0.3 m", "nudge", distance_m=0.3),
        _StepEntry("Left 30°", "bear-left", "forward-left", turn_deg=30),
        _StepEntry("Right 30°", "bear-right", "forward-right", turn_deg=-30),
    ],
)
DIRECTIONS = _menu(
    "Directions",
    [
        _DirectionEntry("Go ahead", turn_deg=0),
        _DirectionEntry("Go left", turn_deg=90),
        _DirectionEntry("Go right", turn_deg=-90),
        _DirectionEntry("Go back", turn_deg=180),
    ],
)


def read_menus(path: Path) -> tuple[Menu, Menu]:
    """Steps and directions. One that the file leaves out stays as built in."""
    file = read_versioned(path, _MenusFile)
    if not file.step and not file.direction:
        raise BadInput(f"{path} has no [[step]] or [[direction]]. Add one, or leave site.menus_file out.")
    for entries in (file.step, file.direction):
        refuse_repeats((entry.label for entry in entries), "label", path)
        refuse_repeats((entry.command for entry in entries), "name", path)
    steps = _menu(STEPS.title, file.step) if file.step else STEPS
    return steps, _menu(DIRECTIONS.title, file.direction) if file.direction else DIRECTIONS
