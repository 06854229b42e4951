"""Scores vetoes of the selections shown."""

import math
from collections.abc import Iterable

from edgebci.formats.bundle.contents import Part
from edgebci.formats.events import ErrorSeen, Event
from edgebci.formats.recordings.labels import Labels
from edgebci.lab.evaluation.figures import Counts, Figures, shares
from edgebci.lab.evaluation.scoring import Attempt, between, of_type
from edgebci.lab.evaluation.wording import Words

WORDS = Words(
    "ErrP veto",
    "feedback/error or feedback/correct",
    "wrong selections",
    right="Mistakes vetoed",
    idle="Right selections vetoed",
    extent="{trials} wrong selections, {idle} right",
)
_EARLIEST_VETO_S = 0.55  # the shortest ErrP epoch, less a row


def has_answers(labels: Labels) -> bool:
    return any(shown.error is not None for shown in labels.feedback)


def score(part: Part, labels: Labels, rate: float, events: Iterable[Event]) -> list[Attempt]:
    return vetoes(labels, rate, events)


def from_counts(counts: Counts) -> Figures:
    return shares(counts, idle_trials=True)


def vetoes(labels: Labels, rate: float, events: Iterable[Event]) -> list[Attempt]:
    """A veto belongs to the last selection that was shown a whole epoch before it."""
    vetoed, attempts = of_type(events, ErrorSeen), []
    times_s = [shown.sample / rate for shown in labels.feedback] + [math.inf]
    for shown, at_s, next_s in zip(labels.feedback, times_s, times_s[1:], strict=False):
        found = between(vetoed, at_s + _EARLIEST_VETO_S, next_s + _EARLIEST_VETO_S)[:1]
        if shown.error:
            attempts.append(Attempt(True, 0.0, found[0].t - at_s if found else None))
        elif shown.error is not None:
            attempts.append(Attempt(False, 0.0, strays=len(found)))
    return attempts
