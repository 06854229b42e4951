"""Trains the P300 decoder. docs/research/p300.md describes the methods."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from msgspec import Meta

from edgebci.core.learners.p300.methods import ADAPTATIONS
from edgebci.formats.bundle.contents import Part
from edgebci.lab.training.p300.choice import SCORERS, TESTS, ScorerOptions
from edgebci.lab.training.p300.registry import CLASSIFIERS, STOPPING

if TYPE_CHECKING:
    from edgebci.lab.training.session import Session, Task

METHODS = {
    "p300": SCORERS,
    "p300-adapt": {name: entry.description for name, entry in ADAPTATIONS.items()},
    "p300-stopping": {name: entry.description for name, entry in STOPPING.items()},
    "p300-test": TESTS,
}


class Options(ScorerOptions, frozen=True):
    adapt: str = ""  # empty: "retrain" if the method can adapt, and otherwise "none"
    stopping: str = "bayes"
    confidence: Annotated[float, Meta(ge=0.8, le=0.9999)] = 0.95  # the probability at which to select

    def __post_init__(self) -> None:
        super().__post_init__()
        chosen = (("stopping", STOPPING), ("adapt", ("", *ADAPTATIONS)))
        for key, names in chosen:
            if getattr(self, key) not in names:
                raise ValueError(f"{key} must be one of {', '.join(filter(None, names))}")
        if self.adaptation != "none" and not self.classifier.adapts:
            able = ", ".join(name for name, entry in CLASSIFIERS.items() if entry.adapts)
            raise ValueError(f"method {self.method} cannot adapt. Set adapt to none, or choose from {able}")

    @property
    def adaptation(self) -> str:
        return self.adapt or ("retrain" if self.classifier.adapts else "none")


def train(sessions: "Sequence[Session]", options: Options, task: "Task") -> Part | None:
    from edgebci.lab.training.p300.trainer import train_part

    return train_part(sessions, options, task)
