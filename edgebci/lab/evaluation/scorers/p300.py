"""Scores selections from a flashing menu."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence

import numpy as np

from edgebci.formats.bundle.contents import Bundle, Part
from edgebci.formats.events import Event, P300Selected
from edgebci.formats.recordings.labels import Labels
from edgebci.formats.recordings.labels import labels as labels_of
from edgebci.formats.recordings.recording import Recording
from edgebci.lab.evaluation import intervals
from edgebci.lab.evaluation.figures import Counts, Figures, auc, shares, speed
from edgebci.lab.evaluation.intervals import Estimate
from edgebci.lab.evaluation.scoring import Attempt, of_type, time_of
from edgebci.lab.evaluation.wording import Words

WORDS = Words(
    "P300 menu",
    "trial/3, trial/none or flash/target",
    "trials",
    right="Right",
    extent="{trials} trials, {idle} idle",
    auc="AUC of single flashes",
    auc_basis="targets against others, outside trials",
)


def has_answers(labels: Labels) -> bool:
    return bool(labels.flashes) or any(trial.targets is not None for trial in labels.trials)


def score(part: Part, labels: Labels, rate: float, events: Iterable[Event]) -> list[Attempt]:
    return selections(labels, rate, events, part.params["groups"])


def measure(bundle: Bundle, recording: Recording) -> list[Attempt]:
    """The score, by the bundle's own weights, of each flash that has an answer and can select nothing."""
    part, flashes = bundle.decoders["p300"], labels_of(recording).flashes
    if not (flashes and part.enabled):
        return []
    from edgebci.lab.evaluation.flash_scores import flash_scores  # with onnxruntime

    scores = flash_scores(bundle, recording, [flash.sample for flash in flashes])
    return [
        Attempt(bool(flash.target), 0.0, level=scores[flash.sample], counted=False)
        for flash in flashes
        if flash.sample in scores
    ]


def from_attempts(attempts: Sequence[Attempt]) -> dict[str, Estimate | None]:
    flashes = [each for each in attempts if not each.counted]
    levels = [np.array([each.level for each in flashes if each.cued == cued]) for cued in (True, False)]
    return speed(attempts) | {"auc": intervals.resampled(auc, *levels) if all(map(len, levels)) else None}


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
