"""What the scorers share, to set events against the answers. docs/research/evaluation.md states these rules."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from edgebci.formats.events import Event
from edgebci.formats.recordings.labels import Span

GRACE_S = 0.5  # a detection this long after a gaze or a movement still counts for it
NO_CONTROL = ("rest", "task")

_E = TypeVar("_E", bound=Event)


@dataclass(frozen=True)
class Attempt:
    """One trial or span, and what the decoder did in it."""

    cued: bool  # the decoder should act; otherwise it should keep still
    spent_s: float  # until it was settled, or all of it
    delay_s: float | None = None  # to the right action, if there was one
    strays: int = 0  # other actions: wrong ones if cued, and false ones if not
    options: int = 1  # how many there were to choose from
    hz: float | None = None  # the flicker gazed at
    level: float = 0.0  # the mean engagement, or the score of a flash
    counted: bool = True  # False: it has only a `level`, and is no trial


def of_type(events: Iterable[Event], kind: type[_E]) -> list[_E]:
    return sorted((event for event in events if isinstance(event, kind)), key=time_of)


def time_of(event: Event) -> float:
    return event.t


def between(events: Sequence[_E], start_s: float, stop_s: float) -> Sequence[_E]:
    return events[bisect_left(events, start_s, key=time_of) : bisect_left(events, stop_s, key=time_of)]


def detections(
    spans: Sequence[Span],
    rate: float,
    fired: Sequence[_E],
    carry_over_s: float,
    options: int = 1,
    matches: Callable[[_E, Span], bool] = lambda event, span: True,
) -> list[Attempt]:
    """A response outlasts its span by `carry_over_s`. It is then neither wrong nor false, and the time is not rest."""

    def is_for(event: _E, span: Span) -> bool:
        return span.kind not in NO_CONTROL and matches(event, span)

    attempts, previous, carried_to_s = [], None, 0.0
    for span in spans:
        start_s, stop_s = span.start / rate, span.stop / rate
        strays = sum(
            not (is_for(event, span) or (previous and is_for(event, previous) and event.t < carried_to_s))
            for event in between(fired, start_s, stop_s)
        )
        if span.kind in NO_CONTROL:
            attempts.append(Attempt(False, max(0.0, stop_s - max(start_s, carried_to_s)), strays=strays))
            continue
        hits = (event for event in between(fired, start_s, stop_s + GRACE_S) if is_for(event, span))
        delay_s = next((event.t - start_s for event in hits), None)
        spent_s = stop_s - start_s if delay_s is None else delay_s
        attempts.append(Attempt(True, spent_s, delay_s, strays, options, span.hz))
        previous, carried_to_s = span, stop_s + carry_over_s
    return attempts
