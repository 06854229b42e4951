"""A routine is a generator: it yields a `Stage`, and is sent the `Outcome` once the rider has sat through it."""

from collections.abc import Generator
from dataclasses import dataclass

from edgebci.core.scene.state import Screen
from edgebci.formats.arrays import Array

MIN_CLEAN_SHARE = 0.6  # below it a trial does not count, and another is added


@dataclass(frozen=True)
class Stage:
    screen: Screen
    duration_s: float  # counted from the last flash, or from the start of the codes, if there are any
    progress_to: float | None = None  # where the bar, which starts at `screen.progress`, is by the end
    flashes: int = 0  # how many to wait for; they are then switched off
    # The annotations to write, where not empty.
    trial: str = ""  # at the start; the flashes are then annotated too, against `screen.cued`
    span: str = ""  # over the whole stage, or for as long as its codes run
    feedback: str = ""  # at the first frame that shows `screen.chosen`


@dataclass(frozen=True)
class Outcome:
    rate: float
    data: Array  # samples x channels, microvolts: finite, with mains hum removed
    clean: Array  # by sample: no electrode was poor, no sample lost and no frame dropped
    flashes: tuple[tuple[int, bool], ...]  # the row of `data` at each, and whether it was the cued item's
    problem: str  # what was wrong with the signal at the end, if anything

    @property
    def clean_s(self) -> float:
        return float(self.clean.sum()) / self.rate

    @property
    def usable(self) -> bool:
        return len(self.clean) > 0 and float(self.clean.mean()) >= MIN_CLEAN_SHARE


Routine = Generator[Stage, Outcome, str]  # returns a line for the technician
