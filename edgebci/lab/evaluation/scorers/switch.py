"""Scores presses against movement and rest."""

from collections.abc import Iterable, Sequence

from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part
from edgebci.formats.events import Event, SwitchPressed
from edgebci.formats.recordings.labels import Labels
from edgebci.lab.evaluation import intervals
from edgebci.lab.evaluation.figures import Counts, Figures, entropy, shares, speed, timed_rows
from edgebci.lab.evaluation.intervals import Estimate
from edgebci.lab.evaluation.scoring import NO_CONTROL, Attempt, detections, of_type
from edgebci.lab.evaluation.wording import Words

WORDS = Words("Switch", "motor or rest", "movements")
CARRY_OVER_S = 1.0


def has_answers(labels: Labels) -> bool:
    return any(span.kind in ("motor", *NO_CONTROL) for span in labels.spans)


def score(part: Part, labels: Labels, rate: float, events: Iterable[Event]) -> list[Attempt]:
    return presses(labels, rate, events)


def from_counts(counts: Counts) -> Figures:
    return shares(counts)


def from_attempts(attempts: Sequence[Attempt]) -> dict[str, Estimate | None]:
    cued, idle = timed_rows(attempts, True), timed_rows(attempts, False)
    bits = intervals.resampled(_pressing_rate, cued, idle) if len(cued) and len(idle) else None
    return speed(attempts) | {"bits_per_min": bits}


def presses(labels: Labels, rate: float, events: Iterable[Event]) -> list[Attempt]:
    spans = [span for span in labels.spans if span.kind != "ssvep"]
    return detections(spans, rate, of_type(events, SwitchPressed), CARRY_OVER_S)


def _pressing_rate(cued: Array, idle: Array) -> float:
    """Bits a minute that a press, or none, gives about whether a span was movement or rest."""
    caught, false = float(cued[:, 0].mean()), float((idle[:, 1] > 0).mean())
    spans = len(cued) + len(idle)
    moving = len(cued) / spans
    bits = entropy(moving * caught + (1 - moving) * false)
    bits -= moving * entropy(caught) + (1 - moving) * entropy(false)
    return 60 * spans * bits / float(cued[:, 2].sum() + idle[:, 2].sum()) if caught > false else 0.0
