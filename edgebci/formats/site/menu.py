"""Menus and what their choices do."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

import msgspec

from edgebci.formats.motion import Pose

MAX_CHOICES = 11  # the interface adds one more: back, or lock


class Step(msgspec.Struct, frozen=True, tag="step"):
    """A fixed move: straight, or a turn on the spot. Needs no navigator."""

    distance_m: float = 0.0  # negative is backward
    turn_rad: float = 0.0


class Head(msgspec.Struct, frozen=True, tag="head"):
    """Turn, then go on in that direction around obstacles until stopped. Needs a navigator."""

    turn_rad: float = 0.0


class GoTo(msgspec.Struct, frozen=True, tag="goto"):
    """Drive to a place. Needs a navigator."""

    pose: Pose


class Open(msgspec.Struct, frozen=True, tag="open"):
    menu: Menu


class Do(msgspec.Struct, frozen=True, tag="do"):
    """Something that the interface itself carries out."""

    what: Literal["back", "lock", "unlock", "stay", "stop", "resume", "cancel", "spell", "talk"]


Action = Step | Head | GoTo | Open | Do


class Choice(msgspec.Struct, frozen=True):
    name: str  # in `command` events
    label: str  # on the screen
    icon: str
    action: Action
    position: tuple[float, float] | None = None  # on the map, in metres


class Menu(msgspec.Struct, frozen=True):
    title: str
    choices: tuple[Choice, ...]
    view: tuple[float, float, float, float] | None = None  # the map area to show: x0, y0, x1, y1 in metres


def leaves(menu: Menu) -> Iterator[Choice]:
    """Every choice that opens no further menu, at any level."""
    for choice in menu.choices:
        if isinstance(choice.action, Open):
            yield from leaves(choice.action.menu)
        else:
            yield choice
