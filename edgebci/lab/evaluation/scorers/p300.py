"""Scores selections from a flashing menu."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence

from edgebci.formats.bundle.contents import Part
from edgebci.formats.events import Event, P300Selected
from edgebci.formats.recordings.labels import Labels
from edgebci.lab.evaluation import intervals
from edgebci.lab.evaluation.figures import Counts, Figures, shares
from edgebci.lab.evaluation.scoring import Attempt, of_type, time_of
from edgebci.lab.evaluation.wording import Words

WORDS = Words(
    "P300 menu", "trial/3 or trial/none", "trials", right="Right", extent="{trials} trials, {idle} idle"
)


def has_answers(labels: Labels) -> bool:
    return any(trial.targets is not None for trial in labels.trials)


def score(part: Part, labels: Labels, rate: float, events: Iterable[Event]) -> list[Attempt]:
    return selections(labels, rate, events, part.params["groups"])


def from_counts(counts: Counts) -> Figures:
    return shares(counts, intervals.share, idle_trials=True)


def selections(
    labels: Labels, rate: float, events: Iterable[Event], groups: Sequence[int] = ()
) -> list[Attempt]:
    """The first selection in a trial is its answer. `groups` is a matrix's columns and rows."""
    selected, attempts = of_type(events, P300Selected), []
    for trial in labels.trials:
        if trial.targets is None:
            continue
        start_s, cued = trial.start / rate, bool(trial.targets)
        options = math.prod(groups) if groups[1:] else len({flash.stimulus for flash in trial.flashes})
        index = bisect_right(selected, start_s, key=time_of)
        if index < len(selected) and (first := selected[index]).t <= trial.stop / rate:
            spent_s, right = first.t - start_s, tuple(sorted(first.options)) == trial.targets
            attempts.append(Attempt(cued, spent_s, spent_s if right else None, int(not right), options))
        else:
            flashed_s = trial.flashes[-1].sample / rate - start_s if trial.flashes else 0.0
            attempts.append(Attempt(cued, flashed_s, options=options))
    return attempts
