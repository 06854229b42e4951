"""What the rider is shown and asked to do, after Mendoza Montoya 2017, 5.3 and 9.1. No clock and no I/O.

A paradigm's `routine` module offers:

- for each of its row's `routine_names`, a function of that name, which takes `Routines` and is a `Routine`.
- `NEED_FLICKER`, if any do: those of the names that run only with the rider's opt-in to flicker.
- `NEED_CODES`, likewise, for the opt-in to codes.
"""

import itertools
import random
from collections.abc import Callable, Generator, Iterator, Sequence
from types import ModuleType
from typing import Any

from msgspec.structs import replace

from edgebci.core.scene.layout import SIGNAL_CHECK
from edgebci.core.scene.state import Item, Screen, Target
from edgebci.formats.errors import DeviceError
from edgebci.onboard.calibration.stages import Outcome, Routine, Stage
from edgebci.paradigms import plug, routine_owners

GOOD_SIGNAL_S, SIGNAL_TIMEOUT_S = 3, 120
INSTRUCTION_S = 6.0
CLEAN_SPAN_S, SPAN_PIECE_S = 60.0, 20.0  # in pieces, since a span is annotated only once it is over
PATIENCE = 1.5  # spoiled trials are made up for, until a routine is this much longer than planned

MENU = (
    Item("Forward", "forward"),
    Item("Backward", "backward"),
    Item("Left", "turn-left"),
    Item("Right", "turn-right"),
    Item("Kitchen", "kitchen"),
    Item("Bed", "bed"),
    Item("Door", "door"),
)


def practice(title: str, prompt: str, **fields: Any) -> Screen:
    return Screen(state="practice", interface="calibration", title=title, prompt=prompt, **fields)


def signal_check() -> Routine:
    """Until every electrode has been good for a few seconds."""
    good_s, prompt, problem = 0, "Sit still and relax your face.", ""
    for _ in range(SIGNAL_TIMEOUT_S):
        screen = practice("Signal check", prompt, reason=problem, progress=good_s / GOOD_SIGNAL_S)
        outcome = yield Stage(replace(screen, interface=SIGNAL_CHECK), 1.0)
        problem = outcome.problem
        good_s = 0 if problem or not outcome.usable else good_s + 1
        if good_s == GOOD_SIGNAL_S:
            return f"signal: all {outcome.data.shape[1]} electrodes are good."
    raise DeviceError(
        f"The signal did not settle in {SIGNAL_TIMEOUT_S} s. {problem or 'It is noisy on and off.'} "
        "To do without an electrode, leave it out of `channels` in [amplifier]."
    )


def watched(stage: Stage) -> Generator[Stage, Outcome, Outcome]:
    """The stage and then, if an electrode has gone bad, a pause until it is mended."""
    outcome = yield stage
    if outcome.problem:
        yield from signal_check()
    return outcome


def _module_of(name: str) -> ModuleType:
    return plug(routine_owners()[name], "routine")


def needs_flicker(name: str) -> bool:
    return name in getattr(_module_of(name), "NEED_FLICKER", ())


def needs_codes(name: str) -> bool:
    return name in getattr(_module_of(name), "NEED_CODES", ())


class Routines:
    """What the routines of one sitting share. `flicker_hz` is empty unless the rider has agreed to flicker."""

    def __init__(
        self, flicker_hz: Sequence[float], flash_period_s: float = 0.2, seed: int | None = None
    ) -> None:
        self.flicker_hz, self._flash_period_s = tuple(flicker_hz), flash_period_s
        self.random = random.Random(seed)
        self._trial_numbers = itertools.count(1)

    def sitting(self, names: Sequence[str], tell: Callable[[str], None]) -> Routine:
        """The signal check, then the routines of these names. `tell` hears how each went."""
        tell((yield from signal_check()))
        for name in names:
            tell((yield from getattr(_module_of(name), name)(self)))
        yield Stage(practice("Calibration", "All done. Thank you.", progress=1.0), 2.0)
        return "done"

    def flashing(self, menu: Screen, rounds: int, label: str, then_s: float = 1.0) -> Stage:
        screen = replace(menu, trial=next(self._trial_numbers), flash_period_s=self._flash_period_s)
        return Stage(screen, then_s, flashes=rounds * len(menu.items), trial=label)

    def coding(self, menu: Screen, duration_s: float, label: str) -> Stage:
        return Stage(replace(menu, trial=next(self._trial_numbers)), duration_s, span=label)

    def targets(self, *roles: Any) -> tuple[Target, ...]:
        return tuple(map(Target, roles, self.flicker_hz))

    def in_turn(self, count: int) -> Iterator[int]:
        """Each number below `count` equally often, in a new order each time round."""
        while True:
            yield from self.random.sample(range(count), count)


def clean_span(label: str, screen: Screen) -> Routine:
    yield Stage(screen, INSTRUCTION_S)
    clean_s = 0.0
    for _ in range(round(2 * CLEAN_SPAN_S / SPAN_PIECE_S)):
        duration_s = min(SPAN_PIECE_S, max(5.0, CLEAN_SPAN_S - clean_s + 0.5))
        progress_to = min(1.0, (clean_s + duration_s) / CLEAN_SPAN_S)
        piece = Stage(replace(screen, progress=clean_s / CLEAN_SPAN_S), duration_s, progress_to, span=label)
        clean_s += (yield from watched(piece)).clean_s
        if clean_s >= CLEAN_SPAN_S - 1:
            break
    return f"{label}: {clean_s:.0f} clean seconds."
