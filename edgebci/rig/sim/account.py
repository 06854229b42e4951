"""A ride in plain words."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from edgebci.formats.events import (
    CodeSelected,
    Command,
    Event,
    P300Selected,
    SsvepDetected,
    StateChanged,
    Stopped,
    SwitchPressed,
)
from edgebci.formats.motion import Pose
from edgebci.formats.site.menu import Choice, Menu, Open
from edgebci.rig.sim.errands import Errand
from edgebci.rig.sim.world import World

Kind = Literal["wish", "choice", "move", "arrival", "stop"]


class Line(NamedTuple):
    at_s: float
    kind: Kind
    text: str
    pose: Pose
    evidence: str = ""  # the decision that it came from


def clock(time_s: float) -> str:
    return "{}:{:02}".format(*divmod(round(time_s), 60))


def _choices(menu: Menu | None) -> Iterator[Choice]:
    for choice in menu.choices if menu else ():
        yield choice
        if isinstance(choice.action, Open):
            yield from _choices(choice.action.menu)


class Account:
    def __init__(self, world: World) -> None:
        self.lines: list[Line] = []
        self._world, site = world, world.site
        menus = (site.steps, site.directions, site.places)
        self._labels = {choice.name: choice.label for menu in menus for choice in _choices(menu)}
        self._evidence = ""
        self._moving = False

    def note(self, happening: Event | Errand) -> Line | None:
        """Its line, if it is worth one."""
        told = self._tell(happening) if isinstance(happening, Event) else ("wish", happening.intention)
        self._moving = self._world.screen.state == "moving" if not told else told[0] == "move"
        if told is None:
            return None
        kind, text = told
        evidence, self._evidence = self._evidence if kind in ("choice", "move", "stop") else "", ""
        self.lines.append(Line(self._world.now_s, kind, text, self._world.chair.pose, evidence))
        return self.lines[-1]

    def summary(self) -> str:
        world = self._world
        chair, gap_m = world.chair, world.narrowest_gap_m
        collisions = {0: "no collision", 1: "1 collision"}.get(
            chair.collisions, f"{chair.collisions} collisions"
        )
        return (
            f"{chair.travelled_m:.1f} m in {clock(world.now_s)}, with {collisions}. "
            f"The narrowest gap beside the chair was {gap_m:.2f} m."
        )

    def _tell(self, event: Event) -> tuple[Kind, str] | None:
        screen = self._world.screen  # as it is after the tick that brought this event
        match event:
            case SsvepDetected(hz=hz):
                self._evidence = f"SSVEP at {hz:g} Hz"
            case P300Selected(probability=probability):
                self._evidence = f"P300, posterior {probability:.3f}"
            case CodeSelected(probability=probability):
                self._evidence = f"code, posterior {probability:.3f}"
            case SwitchPressed():
                self._evidence = "attempted movement"
            case Command(name="unlock"):
                return "choice", "Unlocked"
            case Command(name=name) if screen.state == "moving" and name != "resume":
                return "move", screen.title
            case Command(name=name):
                return "choice", f"Chose {self._labels.get(name, name.title())}"
            case Stopped(reason=reason, moving=moving):
                return "stop", f"{'Stopped' if moving else 'Locked'}: {reason}"
            case StateChanged(state="locked", reason=reason) if self._moving:
                return "arrival", reason
            case StateChanged(state="menu", reason=reason) if reason:
                return "arrival", reason
        return None
