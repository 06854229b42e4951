"""Tiles that flash in turn, in a random order."""

import random
from collections.abc import Iterator

from edgebci.core.scene.player import Frame, Stimulus
from edgebci.core.scene.reports import AnyReport, FlashShown
from edgebci.core.scene.state import Item, Screen

LEAD_IN_S = 1.0  # time to find an item in a menu that has just opened
MAX_LIT_S = 0.1
# The P300 answers rare events, so a round of a tiny menu is filled up with dark turns. This also keeps any
# one tile to three flashes a second (WCAG 2.3.1) for periods of 0.125 s and over.
MIN_TURNS_A_ROUND = 4
_DARK = 0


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


class Player(Stimulus):
    _trial = 0
    _items: tuple[Item, ...] = ()
    _order: Iterator[int] = iter(())
    _stimulus = _DARK
    _age = 0  # frames since the turn began; negative before the first

    def play(self, screen: Screen, refresh: int, frame: Frame) -> Frame:
        lit, onset = self._flash(screen)
        return frame._replace(lit=lit, onset=onset) if lit else frame

    def shown(self, frame: Frame, at_s: float) -> list[AnyReport]:
        return [FlashShown(at_s, self._trial, frame.lit)] if frame.onset else []

    def _flash(self, screen: Screen) -> tuple[int, bool]:
        trial = screen.trial if screen.items and not screen.coded else 0
        if not trial:
            self._trial = 0
            return _DARK, False
        period = max(2, round(screen.flash_period_s * self.refresh_hz))
        if trial != self._trial or len(screen.items) != len(self._items):
            # While the chair moves, the rider needs no time to find STOP, and has none.
            at_once = screen.state == "moving" or (self._trial != 0 and screen.items == self._items)
            self._age = -period if at_once else -round(LEAD_IN_S * self.refresh_hz)
            self._order = flash_order(stimulus_count(screen), self.rng)
            self._trial, self._items = trial, screen.items
        else:
            self._age = self._age + 1 if self._age + 1 < period else 0
        if self._age == 0:
            self._stimulus = next(self._order)
        lit_frames = max(1, min(period // 2, round(MAX_LIT_S * self.refresh_hz)))
        lit = self._stimulus if 0 <= self._age < lit_frames else _DARK
        return lit, lit != _DARK and self._age == 0
