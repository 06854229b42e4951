"""Scores gazes at flicker."""

from collections.abc import Iterable, Sequence

from edgebci.core.decoders.ssvep.gaze import SAME_HZ
from edgebci.formats.bundle.contents import Part
from edgebci.formats.events import Event, SsvepDetected
from edgebci.formats.recordings.labels import Labels, Span
from edgebci.lab.evaluation import intervals
from edgebci.lab.evaluation.figures import Counts, Figures, shares
from edgebci.lab.evaluation.scoring import NO_CONTROL, Attempt, detections, of_type
from edgebci.lab.evaluation.wording import Words

WORDS = Words("SSVEP gaze", "ssvep/13 or rest", "gazes")
CARRY_OVER_S = 3.0


def has_answers(labels: Labels) -> bool:
    return any(span.kind in ("ssvep", *NO_CONTROL) for span in labels.spans)


def score(part: Part, labels: Labels, rate: float, events: Iterable[Event]) -> list[Attempt]:
    attempts = gazes(labels, rate, events, len(part.params["freqs_hz"]))
    return [attempt for attempt in attempts if not attempt.cued or _is_target(attempt.hz, part)]


def from_counts(counts: Counts) -> Figures:
    return shares(counts, intervals.rate)  # a gaze can hold any number of wrong detections


def warnings(part: Part, answers: Sequence[Labels]) -> list[str]:
    gazed = {span.hz for labels in answers for span in labels.spans if span.hz}
    unknown = ", ".join(f"{hz:g}" for hz in sorted(gazed) if not _is_target(hz, part))
    return [f"The bundle has no target at {unknown} Hz, so those gazes are left out."] if unknown else []


def gazes(labels: Labels, rate: float, events: Iterable[Event], targets: int = 1) -> list[Attempt]:
    """`targets` is how many frequencies the decoder tells apart."""
    spans = [span for span in labels.spans if span.kind != "motor"]
    return detections(spans, rate, of_type(events, SsvepDetected), CARRY_OVER_S, targets, _matches)


def same_hz(first: float | None, second: float | None) -> bool:
    return first == second if first is None or second is None else abs(first - second) < SAME_HZ


def _matches(event: SsvepDetected, span: Span) -> bool:
    return same_hz(event.hz, span.hz)


def _is_target(hz: float | None, part: Part) -> bool:
    return any(same_hz(hz, known) for known in part.params["freqs_hz"])
