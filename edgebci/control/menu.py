"""Menus and what their choices do."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from edgebci.motion import Pose

MAX_CHOICES = 11  # the interface adds one more: back, or lock


@dataclass(frozen=True)
class Step:
    """A fixed move: straight, or a turn on the spot. Needs no navigator."""

    distance_m: float = 0.0  # negative is backward
    turn_rad: float = 0.0


@dataclass(frozen=True)
class Head:
    """Turn, then go on in that direction around obstacles until stopped. Needs a navigator."""

    turn_rad: float = 0.0


@dataclass(frozen=True)
class GoTo:
    """Drive to a place. Needs a navigator."""

    pose: Pose


@dataclass(frozen=True)
class Open:
    menu: Menu


@dataclass(frozen=True)
class Do:
    """Something that the interface itself carries out."""

    what: Literal["back", "lock", "stop", "resume", "cancel", "spell"]


Action = Step | Head | GoTo | Open | Do


@dataclass(frozen=True)
class Choice:
    name: str  # in `command` events
    label: str  # on the screen
    icon: str
    action: Action
    position: tuple[float, float] | None = None  # on the map, in metres


@dataclass(frozen=True)
class Menu:
    title: str
    choices: tuple[Choice, ...]
    view: tuple[float, float, float, float] | None = None  # the map area to show: x0, y0, x1, y1 in metres
