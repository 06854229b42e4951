"""The contract of a stimulus. A paradigm's stimulus module offers a subclass as `Player`."""

import random
from typing import NamedTuple

from edgebci.core.scene.reports import AnyReport
from edgebci.core.scene.state import Screen


class Frame(NamedTuple):
    """What changes from one refresh to the next."""

    lit: int = 0  # the stimulus that is lit, or 0
    onset: bool = False  # this is the first frame of that flash
    feedback: bool = False  # this is the first frame that shows `Screen.chosen`
    luminance: tuple[float, ...] = ()  # for each of `Screen.targets`
    bit: int | None = None  # while the tiles show codes: how far into them, from 0


class Stimulus:
    def __init__(self, refresh_hz: float, rng: random.Random) -> None:
        self.refresh_hz, self.rng = refresh_hz, rng

    def play(self, screen: Screen, refresh: int, frame: Frame) -> Frame:
        """The next frame, with this stimulus in it. `refresh` counts dropped frames too."""
        raise NotImplementedError

    def shown(self, frame: Frame, at_s: float) -> list[AnyReport]:
        """What to tell the engine, now that the frame has reached the screen."""
        return []
