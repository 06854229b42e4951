"""Replays recordings through the engine with their answers taken out, and scores what it decided."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.channels import check_rate
from edgebci.formats.recordings.fingerprint import fingerprint
from edgebci.formats.recordings.labels import labels, without_answers
from edgebci.formats.recordings.recording import Recording
from edgebci.lab.evaluation.figures import Figures, summarise
from edgebci.lab.evaluation.scoring import Attempt
from edgebci.lab.evaluation.wording import words
from edgebci.lab.replay import replay
from edgebci.paradigms import plug


@dataclass(frozen=True)
class Evaluation:
    attempts: dict[str, list[Attempt]]  # by decoder, for the enabled ones that the recordings test
    figures: dict[str, Figures]
    warnings: list[str]
    seen_in_training: bool


def ride(recordings: Sequence[Recording], bundle: Bundle, adapt: bool = True) -> dict[str, list[Attempt]]:
    """By decoder. Each recording starts from the bundle's own weights. A disabled decoder misses everything."""
    attempts: dict[str, list[Attempt]] = {kind: [] for kind in bundle.decoders}
    for recording in recordings:
        answers = labels(recording)
        tested = [kind for kind in bundle.decoders if plug(kind, "scoring").has_answers(answers)]
        decodes = any(kind in bundle.enabled for kind in tested)
        events = list(replay(without_answers(recording), bundle, adapt=adapt)) if decodes else []
        for kind in tested:
            attempts[kind] += plug(kind, "scoring").score(
                bundle.decoders[kind], answers, recording.rate, events
            )
            if measure := getattr(plug(kind, "scoring"), "measure", None):
                attempts[kind] += measure(bundle, recording)
    return attempts


def require_answers(recording: Recording, kinds: Iterable[str]) -> None:
    answers, kinds = labels(recording), list(kinds)
    if not any(plug(kind, "scoring").has_answers(answers) for kind in kinds):
        texts = sorted({annotation.text for annotation in recording.annotations})
        found = (
            f"its annotations are like {', '.join(map(repr, texts[:4]))}"
            if texts
            else "it has no annotations"
        )
        needs = "; ".join(f"{kind} needs {words(kind).answers}" for kind in kinds)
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
    warnings += _repeats(recordings, bundle)
    for kind, part in bundle.enabled.items():
        if warn := getattr(plug(kind, "scoring"), "warnings", None):
            warnings += warn(part, [labels(recording) for recording in recordings])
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
