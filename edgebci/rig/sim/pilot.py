"""Decides where the virtual rider looks, from the screen alone."""

import copy
import random
from collections import deque
from collections.abc import Iterable

from edgebci.core.control.presence import QUESTION
from edgebci.core.scene.layout import layout
from edgebci.core.scene.state import Screen
from edgebci.formats.motion import Pose
from edgebci.rig.sim.errands import STOP, WAIT, Errand, Wish
from edgebci.rig.sim.peripherals import Point
from edgebci.rig.sim.world import Behaviour

REACTION_S = 0.3  # the eyes stay where they were this long after the screen changes
RETRY_GAZE_S, LOOK_AWAY_S = 8.0, 2.0  # a gaze that does nothing is broken off and tried again
PRESS_S, RELAX_S = 3.0, 2.5


class Pilot:
    """Runs errands in order, and works round its decoders' mistakes as a person would."""

    def __init__(self, errands: Iterable[Errand], start: Pose | None = None) -> None:
        self.errands = deque(map(copy.copy, errands))  # those still to do
        self._screen: Screen | None = None
        self._gaze: Point | None = None
        self._aim: Point | None = None
        self._aimed_s = 0.0
        self._clicks = False
        self._pose = start  # the last that the screen showed

    def behave(self, screen: Screen, now_s: float) -> Behaviour:
        if screen is not self._screen:
            before, self._screen = self._screen, screen
            aim = self._aim if screen.chosen is not None else _find(screen, self._wish(screen))
            if (
                aim != self._aim
                or before is None
                or (screen.title, screen.state) != (before.title, before.state)
            ):
                self._aim, self._aimed_s = aim, now_s
            self._clicks = (
                screen.interface == "pointer" and screen.chosen is None and screen.state != "moving"
            )
        held_s = now_s - self._aimed_s - REACTION_S
        if held_s < 0:
            return Behaviour(self._gaze)
        breaks_off = not screen.items and screen.state not in ("moving", "check")
        self._gaze = (
            None if breaks_off and held_s % (RETRY_GAZE_S + LOOK_AWAY_S) > RETRY_GAZE_S else self._aim
        )
        pressing = self._clicks and self._gaze is not None and held_s % (RELAX_S + PRESS_S) > RELAX_S
        return Behaviour(self._gaze, pressing=pressing)

    def _wish(self, screen: Screen) -> Wish:
        while self.errands:
            self._pose = screen.pose or self._pose
            wish = self.errands[0].wish(screen, self._pose) if self._pose else WAIT
            if wish is not None:
                return wish
            self.errands.popleft()
        return WAIT


def _find(screen: Screen, wish: Wish) -> Point | None:
    """The place on the screen that leads to what is wished for."""
    if screen.state == "resting":
        names = ["wake", "Wake"] if wish else []
    elif screen.state == "check":
        names = ["stop", "Stop", *["forward"] * ("Forward" in screen.prompt)]
    elif wish[:1] == ("Talk",):
        confirming = screen.title.endswith("?") and screen.state == "talk"
        names = ["Yes"] if confirming else [*reversed(wish), "talk", "stop", "Stop", "Back", "Lock"]
    elif wish == WAIT:
        names = ["go-on", "Carry on"] if screen.notice.startswith(QUESTION) else []
    elif wish == STOP:
        names = ["stop", "Stop", "Lock", "Back"]
    elif screen.state in ("locked", "paused"):
        names = ["unlock", "Unlock", "Resume", "Yes"]
    else:
        names = [*reversed(wish), "Back", "Lock"]
    boxes = layout(screen)
    places = {item.label: box for item, box in zip(screen.items, boxes.items, strict=True)}
    places |= {target.role: box for target, box in zip(screen.targets, boxes.targets, strict=True)}
    if screen.marked:  # one sign picks among the tiles: give it while the wanted one is marked
        wanted = next((name for name in names if name in places), None)
        its_turn = any(screen.items[index].label == wanted for index in screen.marked)
        return places["select"].centre if its_turn and "select" in places else None
    return next((places[name].centre for name in names if name in places), None)


class Daydreamer:
    """A rider who wants nothing: who rests or thinks, and now and then glances over the screen."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        self._behaviour = Behaviour(counting=False)
        self._until_s = 0.0

    def behave(self, screen: Screen, now_s: float) -> Behaviour:
        if now_s >= self._until_s:
            chance = self._random
            if self._behaviour.gaze is None or chance.random() < 0.75:  # four fixations a glance, on average
                self._behaviour = self._behaviour._replace(gaze=(chance.random(), chance.random()))
                self._until_s = now_s + chance.uniform(0.2, 0.8)
            else:
                self._behaviour = Behaviour(counting=False, working=chance.random() < 0.3)
                self._until_s = now_s + chance.expovariate(1 / 30)
        return self._behaviour
