"""Trains the veto from `feedback/error` and `feedback/correct`. docs/research/errp.md"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from msgspec import Meta

from edgebci.formats.bundle.contents import Part
from edgebci.formats.errors import BadInput
from edgebci.lab.training.p300.choice import SCORERS, TESTS, ScorerOptions

if TYPE_CHECKING:
    from edgebci.lab.training.session import Session, Task

METHODS = {"errp": SCORERS, "errp-test": TESTS}


class Options(ScorerOptions, frozen=True):
    mistake_s: Annotated[float, Meta(ge=1, le=600)] = 30.0  # to stop and undo a wrong command
    # The share of selections that are wrong. None: the P300 decoder's held-out estimate
    selection_error_rate: Annotated[float, Meta(gt=0, le=0.5)] | None = None


def train(sessions: Sequence["Session"], options: Options, task: "Task") -> Part | None:
    if all(shown.error is None for session in sessions for shown in session.labels.feedback):
        if options != Options():
            raise BadInput(
                "The error veto cannot be trained: no recording has `feedback/error` or `feedback/correct`. "
                "Record the errp routine with `edgebci calibrate`, or leave out the errp options."
            )
        return None
    from edgebci.lab.training.errp.fit import fit

    return fit(sessions, options, task)
