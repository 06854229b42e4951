"""The meaning of a recording's annotations: what was on the screen and, kept apart, the answers.

An annotation that is not read here is kept as a `Mark`, for the paradigm that knows it. If its decoder must be
told of any, that paradigm has a `markers` module, which offers:

- `SHOWN`: for each such kind, how many of the parts between its slashes give away no answer.
- `cue(mark)`: the `Cue` for a mark of those kinds, which holds only those parts.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from types import ModuleType
from typing import NamedTuple

from edgebci.formats.errors import BadInput
from edgebci.formats.inputs import Cue, Feedback, Flash, Spoiled, Trial
from edgebci.formats.recordings.doubles import Doubles
from edgebci.formats.recordings.recording import Annotation, Recording
from edgebci.paradigms import having, plug

MAX_STIMULI = 64
_PARTS_SHOWN = {"flash": 2, "trial": 1, "feedback": 1, "boundary": 1, "spoiled": 1}
_ANSWERS = {"target": True, "nontarget": False}


class LabelledFlash(NamedTuple):
    sample: int
    stimulus: int  # 0: unknown
    target: bool | None  # None: unknown


class LabelledFeedback(NamedTuple):
    sample: int
    error: bool | None  # None: unknown


class Span(NamedTuple):
    start: int
    stop: int
    kind: str  # ssvep, rest, task or motor
    hz: float | None = None


class Mark(NamedTuple):
    """The annotation kind/detail/detail, in samples."""

    start: int
    stop: int
    kind: str
    details: tuple[str, ...]


@dataclass
class LabelledTrial:
    start: int
    stop: int  # the next trial's start, or the end of the recording
    targets: tuple[int, ...] | None  # empty: nobody attending; None: unknown
    flashes: list[LabelledFlash] = field(default_factory=list)


@dataclass(frozen=True)
class Labels:
    trials: list[LabelledTrial]
    feedback: list[LabelledFeedback]
    spans: list[Span]
    marks: list[Mark] = field(default_factory=list)
    # Those with an answer, but of no known item or outside any trial. They can train, and cannot select.
    flashes: list[LabelledFlash] = field(default_factory=list)


def _sample(recording: Recording, time_s: float) -> int:
    return max(0, round(time_s * recording.rate))


def _unreadable(recording: Recording, annotation: Annotation, example: str) -> BadInput:
    return BadInput(
        f"{recording.name}: cannot read the annotation {annotation.text!r} at {annotation.onset_s:.2f} s. "
        f"Write it like {example}, or map it with --map."
    )


def _stimulus(recording: Recording, annotation: Annotation, text: str) -> int:
    if not (text.isdecimal() and len(text) < 4 and 1 <= int(text) <= MAX_STIMULI):
        raise _unreadable(recording, annotation, f"flash/3 or trial/3, with ids from 1 to {MAX_STIMULI}")
    return int(text)


def _of_unknown_item(kind: str, details: list[str]) -> bool:
    return kind == "flash" and len(details) == 1 and details[0] in _ANSWERS


def _in_order(recording: Recording) -> Iterator[tuple[int, str, list[str], Annotation]]:
    """Sample, kind and details of each annotation. A trial goes before a flash on the same sample.

    A doubled trial or flash of an item comes once. Flashes of unknown items may truly follow each other closely,
    so those are doubles only on the same sample or the next.
    """
    doubles = Doubles(recording.rate)
    unknown_at: dict[str, int] = {}

    def place(annotation: Annotation) -> int:
        is_trial = annotation.text.strip().partition("/")[0] == "trial"
        return 2 * _sample(recording, annotation.onset_s) + (not is_trial)

    for annotation in sorted(recording.annotations, key=place):
        kind, *details = annotation.text.strip().split("/")
        sample = _sample(recording, annotation.onset_s)
        if _of_unknown_item(kind, details):
            doubled, unknown_at[details[0]] = sample - unknown_at.get(details[0], -2) <= 1, sample
        else:
            doubled = kind in ("trial", "flash") and doubles.repeats(sample, (kind, *details[:1]))
        if not doubled:
            yield sample, kind, details, annotation


def _mark(recording: Recording, annotation: Annotation, kind: str, details: list[str]) -> Mark:
    stop = min(recording.samples, _sample(recording, annotation.onset_s + annotation.duration_s))
    return Mark(_sample(recording, annotation.onset_s), stop, kind, tuple(details))


def _markers() -> dict[str, ModuleType]:
    """By the kind of annotation that each reads."""
    modules = [plug(paradigm, "markers") for paradigm in having("markers")]
    return {kind: module for module in modules for kind in module.SHOWN}


def without_answers(recording: Recording) -> Recording:
    """Only what a live engine would be told."""
    shown = _PARTS_SHOWN | {kind: module.SHOWN[kind] for kind, module in _markers().items()}
    kept = []
    for annotation in recording.annotations:
        parts = annotation.text.strip().split("/")
        if (count := shown.get(parts[0])) and not _of_unknown_item(parts[0], parts[1:]):
            kept.append(annotation._replace(text="/".join(parts[:count])))
    return replace(recording, annotations=tuple(kept))


def boundaries(recording: Recording) -> list[int]:
    return sorted({sample for sample, kind, _, _ in _in_order(recording) if kind == "boundary"})


def cues(recording: Recording) -> list[Cue]:
    """What a live engine would have been told, in order. It holds no answers."""
    found: list[Cue] = []
    markers = _markers()
    for sample, kind, details, annotation in _in_order(recording):
        if kind == "trial":
            found.append(Trial(sample))
        elif kind == "flash" and not _of_unknown_item(kind, details):
            found.append(Flash(sample, _stimulus(recording, annotation, details[0] if details else "")))
        elif kind == "feedback":
            found.append(Feedback(sample))
        elif kind == "spoiled":
            found.append(Spoiled(sample, _sample(recording, annotation.onset_s + annotation.duration_s)))
        elif module := markers.get(kind):
            found.append(module.cue(_mark(recording, annotation, kind, details[: module.SHOWN[kind] - 1])))
    return found


def _targets(recording: Recording, annotation: Annotation, details: list[str]) -> tuple[int, ...] | None:
    if not details:
        return None
    if details[0] == "none":
        return ()
    return tuple(sorted(_stimulus(recording, annotation, text) for text in details[0].split("+")))


def _frequency(recording: Recording, annotation: Annotation, details: list[str]) -> float:
    try:
        hz = float(details[0])
    except (IndexError, ValueError):
        hz = math.nan
    if not 0 < hz < recording.rate / 2:
        raise _unreadable(recording, annotation, "ssvep/13, with a frequency below half the sample rate")
    return hz


def labels(recording: Recording) -> Labels:
    """The answers, for training and scoring. A flash without one takes it from its trial, and the reverse."""
    found = Labels([], [], [])
    for sample, kind, details, annotation in _in_order(recording):
        if kind == "trial":
            if found.trials:
                found.trials[-1].stop = sample
            found.trials.append(
                LabelledTrial(sample, recording.samples, _targets(recording, annotation, details))
            )
        elif _of_unknown_item(kind, details):
            found.flashes.append(LabelledFlash(sample, 0, _ANSWERS[details[0]]))
        elif kind == "flash" and not found.trials:
            if details[1:] and details[-1] in _ANSWERS:
                found.flashes.append(LabelledFlash(sample, 0, _ANSWERS[details[-1]]))
        elif kind == "flash":
            trial = found.trials[-1]
            stimulus = _stimulus(recording, annotation, details[0] if details else "")
            implied = None if trial.targets is None else stimulus in trial.targets
            target = _ANSWERS.get(details[-1], implied)
            trial.flashes.append(LabelledFlash(sample, stimulus, target))
        elif kind == "feedback":
            error = {"error": True, "correct": False}.get(details[0]) if details else None
            found.feedback.append(LabelledFeedback(sample, error))
        elif kind in ("ssvep", "rest", "task", "motor"):
            stop = min(recording.samples, _sample(recording, annotation.onset_s + annotation.duration_s))
            hz = _frequency(recording, annotation, details) if kind == "ssvep" else None
            if stop > sample:
                found.spans.append(Span(sample, stop, kind, hz))
        elif kind not in _PARTS_SHOWN:
            found.marks.append(_mark(recording, annotation, kind, details))
    for trial in found.trials:
        if trial.targets is None:
            trial.targets = tuple(sorted({flash.stimulus for flash in trial.flashes if flash.target})) or None
    return found
