"""Flashes and flicker, counted in frames. No clock and no drawing, so the simulator runs the same code."""

import math
import random
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from edgebci.core.scene.reports import AnyReport, FeedbackShown, FlashShown, FramesDropped, FrameShown
from edgebci.core.scene.state import Item, Screen
from edgebci.formats.errors import BadInput

LEAD_IN_S = 1.0  # time to find an item in a menu that has just opened
MAX_LIT_S = 0.1
# The P300 answers rare events, so a round of a tiny menu is filled up with dark turns. This also keeps any
# one tile to three flashes a second (WCAG 2.3.1) for periods of 0.125 s and over.
MIN_TURNS_A_ROUND = 4
ALIVE_EVERY_S = 0.03
# A sine sampled at the refresh rate has an image at refresh - hz. Near half the rate the two beat visibly.
MAX_SHARE_OF_REFRESH = 0.45
_DARK = 0


def highest_hz(refresh_hz: float) -> float:
    return math.floor(MAX_SHARE_OF_REFRESH * refresh_hz * 10 + 1e-6) / 10


def check_frequencies(frequencies_hz: Iterable[float], refresh_hz: float) -> None:
    """Raises BadInput, naming the nearest frequency that the screen can show."""
    for hz in frequencies_hz:
        if not hz > 0:
            raise BadInput(f"A target cannot flicker at {hz:g} Hz. Give a frequency above zero.")
        if hz > highest_hz(refresh_hz):
            raise BadInput(
                f"A {refresh_hz:.0f} Hz screen cannot show flicker at {hz:g} Hz. The nearest that it can "
                f"show is {highest_hz(refresh_hz):g} Hz. Calibrate at or below that, or use a faster screen."
            )


def luminance(hz: float, frame: int, refresh_hz: float) -> float:
    """0 to 1, linear in light. A sampled sine needs no whole number of frames a cycle."""
    return 0.5 + 0.5 * math.sin(math.tau * hz * frame / refresh_hz)


def stimulus_count(screen: Screen) -> int:
    return sum(screen.groups) or len(screen.items)


def items_of(screen: Screen, stimulus: int) -> tuple[int, ...]:
    """The indices of the items that light up as `stimulus`: one in a menu, a column or a row in a matrix."""
    count = len(screen.items)
    if not 1 <= stimulus <= stimulus_count(screen):
        return ()
    if len(screen.groups) < 2:
        return (stimulus - 1,)
    columns = screen.groups[0]
    if stimulus <= columns:
        return tuple(range(stimulus - 1, count, columns))
    first = (stimulus - columns - 1) * columns
    return tuple(range(first, min(first + columns, count)))


def stimuli_of(screen: Screen, item: int) -> tuple[int, ...]:
    """The stimuli that light up the item with this index."""
    if len(screen.groups) < 2:
        return (item + 1,)
    row, column = divmod(item, screen.groups[0])
    return column + 1, screen.groups[0] + row + 1


def flash_order(count: int, rng: random.Random) -> Iterator[int]:
    """Endless rounds that hold each stimulus once, and none twice running. 0 is a dark turn."""
    turns = [*range(1, count + 1), *[_DARK] * (MIN_TURNS_A_ROUND - count)]
    last = _DARK
    while True:
        rng.shuffle(turns)
        if last == _DARK or turns[0] != last:
            yield from turns
            last = turns[-1]


class Frame(NamedTuple):
    """What changes from one refresh to the next."""

    lit: int = 0  # the stimulus that is lit, or 0
    onset: bool = False  # this is the first frame of that flash
    feedback: bool = False  # this is the first frame that shows `Screen.chosen`
    luminance: tuple[float, ...] = ()  # for each of `Screen.targets`


class Stimuli:
    """For each refresh: `frame = next_frame(screen)`, draw it, flip, then `shown(the time of the flip)`."""

    def __init__(self, refresh_hz: float, seed: int | None = None) -> None:
        self.refresh_hz = refresh_hz
        self.dropped = 0  # frames, since the start
        self._rng = random.Random(seed)
        self._refreshes = 0  # dropped ones too, so that flicker keeps its phase
        self._frame = Frame()
        self._trial = 0
        self._items: tuple[Item, ...] = ()
        self._chosen: int | None = None
        self._order: Iterator[int] = iter(())
        self._stimulus = _DARK
        self._age = 0  # frames since the turn began; negative before the first
        self._shown_s: float | None = None
        self._alive_s = -math.inf

    def next_frame(self, screen: Screen) -> Frame:
        lit, onset = self._flash(screen)
        feedback = screen.chosen is not None and screen.chosen != self._chosen
        self._chosen = screen.chosen
        levels = tuple([luminance(target.hz, self._refreshes, self.refresh_hz) for target in screen.targets])
        self._refreshes += 1
        self._frame = Frame(lit, onset, feedback, levels)
        return self._frame

    def shown(self, at_s: float) -> list[AnyReport]:
        """What to tell the engine, now that the last frame has reached the screen."""
        reports: list[AnyReport] = []
        if self._shown_s is not None and (missed := round((at_s - self._shown_s) * self.refresh_hz) - 1) > 0:
            self.dropped += missed
            self._refreshes += missed
            reports.append(FramesDropped(self._shown_s, at_s, missed))
        self._shown_s = at_s
        if self._frame.onset:
            reports.append(FlashShown(at_s, self._trial, self._frame.lit))
        if self._frame.feedback:
            reports.append(FeedbackShown(at_s))
        if at_s - self._alive_s >= ALIVE_EVERY_S:
            self._alive_s = at_s
            reports.append(FrameShown(at_s))
        return reports

    def _flash(self, screen: Screen) -> tuple[int, bool]:
        trial = screen.trial if screen.items else 0
        if not trial:
            self._trial = 0
            return _DARK, False
        period = max(2, round(screen.flash_period_s * self.refresh_hz))
        if trial != self._trial or len(screen.items) != len(self._items):
            # While the chair moves, the rider needs no time to find STOP, and has none.
            at_once = screen.state == "moving" or (self._trial != 0 and screen.items == self._items)
            self._age = -period if at_once else -round(LEAD_IN_S * self.refresh_hz)
            self._order = flash_order(stimulus_count(screen), self._rng)
            self._trial, self._items = trial, screen.items
        else:
            self._age = self._age + 1 if self._age + 1 < period else 0
        if self._age == 0:
            self._stimulus = next(self._order)
        lit_frames = max(1, min(period // 2, round(MAX_LIT_S * self.refresh_hz)))
        lit = self._stimulus if 0 <= self._age < lit_frames else _DARK
        return lit, lit != _DARK and self._age == 0
