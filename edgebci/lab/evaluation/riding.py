"""Replays recordings through the engine with their answers taken out, and scores what it decided."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from edgebci.formats.bundle.contents import Bundle, Part
from edgebci.formats.errors import BadInput
from edgebci.formats.events import Event
from edgebci.formats.recordings.channels import check_rate
from edgebci.formats.recordings.fingerprint import fingerprint
from edgebci.formats.recordings.labels import Labels, labels
from edgebci.formats.recordings.recording import Recording
from edgebci.lab.evaluation import scoring
from edgebci.lab.evaluation.figures import Figures, summarise
from edgebci.lab.evaluation.scoring import Attempt
from edgebci.lab.replay import replay

ANSWERS = {
    "p300": "trial/3 or trial/none",
    "ssvep": "ssvep/13 or rest",
    "errp": "feedback/error or feedback/correct",
    "switch": "motor or rest",
    "mind": "task or rest",
}
_PARTS_SHOWN = {"flash": 2, "trial": 1, "feedback": 1, "boundary": 1, "spoiled": 1}


@dataclass(frozen=True)
class Evaluation:
    attempts: dict[str, list[Attempt]]  # by decoder, for the enabled ones that the recordings test
    figures: dict[str, Figures]
    warnings: list[str]
    seen_in_training: bool


def without_answers(recording: Recording) -> Recording:
    """Only what a live engine would be told."""
    kept = []
    for annotation in recording.annotations:
        parts = annotation.text.strip().split("/")
        if count := _PARTS_SHOWN.get(parts[0]):
            kept.append(annotation._replace(text="/".join(parts[:count])))
    return replace(recording, annotations=tuple(kept))


def has_answers(kind: str, answers: Labels) -> bool:
    if kind == "p300":
        return any(trial.targets is not None for trial in answers.trials)
    if kind == "errp":
        return any(shown.error is not None for shown in answers.feedback)
    own = {"ssvep": "ssvep", "switch": "motor", "mind": "task"}[kind]
    return any(span.kind in (own, "rest", "task") for span in answers.spans)


def _is_target(hz: float | None, part: Part) -> bool:
    return any(scoring.same_hz(hz, known) for known in part.params["freqs_hz"])


def score(kind: str, part: Part, answers: Labels, rate: float, events: Iterable[Event]) -> list[Attempt]:
    if kind == "p300":
        return scoring.selections(answers, rate, events, part.params["groups"])
    if kind == "ssvep":
        attempts = scoring.gazes(answers, rate, events, len(part.params["freqs_hz"]))
        return [attempt for attempt in attempts if not attempt.cued or _is_target(attempt.hz, part)]
    rule = {"errp": scoring.vetoes, "switch": scoring.presses, "mind": scoring.engagement}[kind]
    return rule(answers, rate, events)


def ride(recordings: Sequence[Recording], bundle: Bundle, adapt: bool = True) -> dict[str, list[Attempt]]:
    """By decoder. Each recording starts from the bundle's own weights. A disabled decoder misses everything."""
    attempts: dict[str, list[Attempt]] = {kind: [] for kind in bundle.decoders}
    for recording in recordings:
        answers = labels(recording)
        tested = [kind for kind in bundle.decoders if has_answers(kind, answers)]
        decodes = any(kind in bundle.enabled for kind in tested)
        events = list(replay(without_answers(recording), bundle, adapt=adapt)) if decodes else []
        for kind in tested:
            attempts[kind] += score(kind, bundle.decoders[kind], answers, recording.rate, events)
    return attempts


def require_answers(recording: Recording, kinds: Iterable[str]) -> None:
    answers, kinds = labels(recording), list(kinds)
    if not any(has_answers(kind, answers) for kind in kinds):
        texts = sorted({annotation.text for annotation in recording.annotations})
        found = (
            f"its annotations are like {', '.join(map(repr, texts[:4]))}"
            if texts
            else "it has no annotations"
        )
        needs = "; ".join(f"{kind} needs {ANSWERS[kind]}" for kind in kinds)
        raise BadInput(
            f"{recording.name} holds no answers to score against: {found}, and {needs}. Record with "
            "`edgebci calibrate`, map your own markers with --map, or just list the decisions with `edgebci replay`."
        )


def was_trained_on(recording: Recording, bundle: Bundle) -> bool:
    mark = fingerprint(recording, bundle.channels)
    return bool(mark) and mark in bundle.frontend.estimates.get("trained_on", ())


def evaluate(recordings: Sequence[Recording], bundle: Bundle, adapt: bool = True) -> Evaluation:
    """Every recording is checked before any is replayed."""
    if not bundle.enabled:
        raise BadInput("The bundle has no enabled decoder. Make another with `edgebci train`.")
    for recording in recordings:
        check_rate(recording.name, recording.rate, bundle.rate)
        require_answers(recording, bundle.enabled)
    seen = [recording.name for recording in recordings if was_trained_on(recording, bundle)]
    warnings = [
        f"{name} was used to train this bundle, so the figures are too good. Test on a later recording."
        for name in seen
    ]
    warnings += _repeats(recordings, bundle) + _unknown_gazes(recordings, bundle)
    ridden = ride(recordings, bundle, adapt)
    attempts = {kind: own for kind, own in ridden.items() if own and kind in bundle.enabled}
    figures = {kind: summarise(kind, own) for kind, own in attempts.items()}
    return Evaluation(attempts, figures, warnings, bool(seen))


def _repeats(recordings: Sequence[Recording], bundle: Bundle) -> list[str]:
    marks = [fingerprint(recording, bundle.channels) for recording in recordings]
    return [
        f"{recordings[index].name} repeats {recordings[marks.index(mark)].name}, so the intervals are too narrow."
        for index, mark in enumerate(marks)
        if mark and marks.index(mark) < index
    ]


def _unknown_gazes(recordings: Sequence[Recording], bundle: Bundle) -> list[str]:
    part = bundle.enabled.get("ssvep")
    gazed = {span.hz for recording in recordings for span in labels(recording).spans if span.hz}
    unknown = [f"{hz:g}" for hz in sorted(gazed) if part and not _is_target(hz, part)]
    return (
        [f"The bundle has no target at {', '.join(unknown)} Hz, so those gazes are left out."]
        if unknown
        else []
    )
