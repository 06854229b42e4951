"""The contract of a stopping rule: scores of flashes in, a selection out."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any, NamedTuple, Protocol

from edgebci.core.decoders.p300.delay import ScreenDelay

# name -> the module whose `create(settings, separation, delay)` builds the rule
RULES = {"bayes": "edgebci.core.decoders.p300.bayes", "binomial": "edgebci.core.decoders.p300.binomial"}


class Selection(NamedTuple):
    options: tuple[int, ...]  # one stimulus id from each group
    probability: float


class StoppingRule(Protocol):
    urgent: bool  # the chair is moving, so a late selection costs more than a false one

    def start(self, groups: tuple[int, ...], prior: tuple[float, ...] = ()) -> None:
        """A trial begins, with this many stimuli in each group. `prior` is that of `Trial`."""

    def observe(self, stimulus: int, scores: Sequence[float], onset_s: float) -> Selection | None:
        """Take one flash, scored at each of `DELAYS_S`. An idle rider's score about 0, with a deviation of 1."""

    def evidence(self) -> tuple[float, ...]:
        """0 to 1 for each stimulus."""

    def flashes_to_stop(self, separation: float) -> float:
        """How many flashes of Stop suffice 9 times in 10, if they score this much and the trial was idle."""


def create_rule(name: str, settings: dict[str, Any], separation: float, delay: ScreenDelay) -> StoppingRule:
    """`separation` is the mean score of held-out targets."""
    if name not in RULES:
        raise ValueError(f"there is no P300 stopping rule named {name!r}")
    return import_module(RULES[name]).create(settings, separation, delay)
