"""Sets a decoder's events against the answers. docs/research/evaluation.md states these rules."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import TypeVar

from edgebci.core.decoders.ssvep.gaze import SAME_HZ
from edgebci.formats.events import ErrorSeen, Event, MindState, P300Selected, SsvepDetected, SwitchPressed
from edgebci.formats.recordings.labels import Labels, Span

GRACE_S = 0.5  # a detection this long after a gaze or a movement still counts for it
# A response outlasts its span by this long. It is then neither wrong nor false, and the time is not rest.
GAZE_CARRY_OVER_S, MOVEMENT_CARRY_OVER_S = 3.0, 1.0
MIND_PIECE_S = 10.0  # neighbouring epochs are alike, so a piece this long is one observation
_EARLIEST_VETO_S = 0.55  # the shortest ErrP epoch, less a row
_NO_CONTROL = ("rest", "task")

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
    level: float = 0.0  # the mean engagement


def _of_type(events: Iterable[Event], kind: type[_E]) -> list[_E]:
    return sorted((event for event in events if isinstance(event, kind)), key=_time)


def _time(event: Event) -> float:
    return event.t


def _between(events: Sequence[_E], start_s: float, stop_s: float) -> Sequence[_E]:
    return events[bisect_left(events, start_s, key=_time) : bisect_left(events, stop_s, key=_time)]


def selections(
    labels: Labels, rate: float, events: Iterable[Event], groups: Sequence[int] = ()
) -> list[Attempt]:
    """The first selection in a trial is its answer. `groups` is a matrix's columns and rows."""
    selected, attempts = _of_type(events, P300Selected), []
    for trial in labels.trials:
        if trial.targets is None:
            continue
        start_s, cued = trial.start / rate, bool(trial.targets)
        options = math.prod(groups) if groups[1:] else len({flash.stimulus for flash in trial.flashes})
        index = bisect_right(selected, start_s, key=_time)
        if index < len(selected) and (first := selected[index]).t <= trial.stop / rate:
            spent_s, right = first.t - start_s, tuple(sorted(first.options)) == trial.targets
            attempts.append(Attempt(cued, spent_s, spent_s if right else None, int(not right), options))
        else:
            flashed_s = trial.flashes[-1].sample / rate - start_s if trial.flashes else 0.0
            attempts.append(Attempt(cued, flashed_s, options=options))
    return attempts


def same_hz(first: float | None, second: float | None) -> bool:
    return first == second if first is None or second is None else abs(first - second) < SAME_HZ


def gazes(labels: Labels, rate: float, events: Iterable[Event], targets: int = 1) -> list[Attempt]:
    """`targets` is how many frequencies the decoder tells apart."""
    spans = [span for span in labels.spans if span.kind != "motor"]
    return _detections(spans, rate, _of_type(events, SsvepDetected), GAZE_CARRY_OVER_S, targets)


def presses(labels: Labels, rate: float, events: Iterable[Event]) -> list[Attempt]:
    spans = [span for span in labels.spans if span.kind != "ssvep"]
    return _detections(spans, rate, _of_type(events, SwitchPressed), MOVEMENT_CARRY_OVER_S, 1)


def _detections(
    spans: Sequence[Span], rate: float, fired: Sequence[Event], carry_over_s: float, options: int
) -> list[Attempt]:
    def is_for(event: Event, span: Span) -> bool:
        return span.kind not in _NO_CONTROL and same_hz(getattr(event, "hz", None), span.hz)

    attempts, previous, carried_to_s = [], None, 0.0
    for span in spans:
        start_s, stop_s = span.start / rate, span.stop / rate
        strays = sum(
            not (is_for(event, span) or (previous and is_for(event, previous) and event.t < carried_to_s))
            for event in _between(fired, start_s, stop_s)
        )
        if span.kind in _NO_CONTROL:
            attempts.append(Attempt(False, max(0.0, stop_s - max(start_s, carried_to_s)), strays=strays))
            continue
        hits = (event for event in _between(fired, start_s, stop_s + GRACE_S) if is_for(event, span))
        delay_s = next((event.t - start_s for event in hits), None)
        spent_s = stop_s - start_s if delay_s is None else delay_s
        attempts.append(Attempt(True, spent_s, delay_s, strays, options, span.hz))
        previous, carried_to_s = span, stop_s + carry_over_s
    return attempts


def vetoes(labels: Labels, rate: float, events: Iterable[Event]) -> list[Attempt]:
    """A veto belongs to the last selection that was shown a whole epoch before it."""
    vetoed, attempts = _of_type(events, ErrorSeen), []
    times_s = [shown.sample / rate for shown in labels.feedback] + [math.inf]
    for shown, at_s, next_s in zip(labels.feedback, times_s, times_s[1:], strict=False):
        found = _between(vetoed, at_s + _EARLIEST_VETO_S, next_s + _EARLIEST_VETO_S)[:1]
        if shown.error:
            attempts.append(Attempt(True, 0.0, found[0].t - at_s if found else None))
        elif shown.error is not None:
            attempts.append(Attempt(False, 0.0, strays=len(found)))
    return attempts


def engagement(labels: Labels, rate: float, events: Iterable[Event]) -> list[Attempt]:
    """An attempt for each whole piece of task, which is cued, and of rest."""
    states, attempts = _of_type(events, MindState), []
    for span in labels.spans:
        pieces = int((span.stop - span.start) / rate / MIND_PIECE_S) if span.kind in _NO_CONTROL else 0
        for piece in range(pieces):
            start_s = span.start / rate + piece * MIND_PIECE_S
            if within := _between(states, start_s, start_s + MIND_PIECE_S):
                level = fmean(state.instant for state in within)
                attempts.append(Attempt(span.kind == "task", MIND_PIECE_S, level=level))
    return attempts
