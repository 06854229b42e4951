"""Scores engagement in task against rest."""

from collections.abc import Iterable, Sequence
from statistics import fmean

import numpy as np

from edgebci.formats.bundle.contents import Part
from edgebci.formats.events import Event, MindState
from edgebci.formats.recordings.labels import Labels
from edgebci.lab.evaluation import intervals
from edgebci.lab.evaluation.figures import Counts, Figures, auc
from edgebci.lab.evaluation.intervals import Estimate
from edgebci.lab.evaluation.scoring import NO_CONTROL, Attempt, between, of_type
from edgebci.lab.evaluation.wording import Words

WORDS = Words(
    "Mind state",
    "task or rest",
    "pieces of task",
    extent="{trials} pieces of task, {idle} of rest",
    full_test="both task and rest",
)
MIND_PIECE_S = 10.0  # neighbouring epochs are alike, so a piece this long is one observation


def has_answers(labels: Labels) -> bool:
    return any(span.kind in NO_CONTROL for span in labels.spans)


def score(part: Part, labels: Labels, rate: float, events: Iterable[Event]) -> list[Attempt]:
    return engagement(labels, rate, events)


def from_counts(counts: Counts) -> Figures:
    return Figures(counts)


def from_attempts(attempts: Sequence[Attempt]) -> dict[str, Estimate | None]:
    levels = [np.array([each.level for each in attempts if each.cued == cued]) for cued in (True, False)]
    return {"auc": intervals.resampled(auc, *levels) if all(map(len, levels)) else None}


def engagement(labels: Labels, rate: float, events: Iterable[Event]) -> list[Attempt]:
    """An attempt for each whole piece of task, which is cued, and of rest."""
    states, attempts = of_type(events, MindState), []
    for span in labels.spans:
        pieces = int((span.stop - span.start) / rate / MIND_PIECE_S) if span.kind in NO_CONTROL else 0
        for piece in range(pieces):
            start_s = span.start / rate + piece * MIND_PIECE_S
            if within := between(states, start_s, start_s + MIND_PIECE_S):
                level = fmean(state.instant for state in within)
                attempts.append(Attempt(span.kind == "task", MIND_PIECE_S, level=level))
    return attempts
