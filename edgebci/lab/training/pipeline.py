"""From recordings to a bundle."""

from collections.abc import Sequence
from datetime import UTC, datetime

from edgebci.core.stream import Stream
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.errors import BadInput, NothingUsable
from edgebci.formats.recordings.channels import channel_key, check_limits, check_rate
from edgebci.formats.recordings.fingerprint import fingerprint
from edgebci.formats.recordings.labels import labels
from edgebci.formats.recordings.recording import Recording
from edgebci.lab.progress import with_progress
from edgebci.lab.training.electrodes import fit_frontend
from edgebci.lab.training.recipe import Recipe, stages, trainer
from edgebci.lab.training.session import Session, Task, prepare_all

MAX_TRAINING_VALUES = 250_000_000  # samples x channels: 2 GB, or an hour of 64 channels at 1,000 Hz


def common_stream(recordings: Sequence[Recording], channels: Sequence[str] = ()) -> Stream:
    first = recordings[0]
    for recording in recordings[1:]:
        check_rate(recording.name, recording.rate, first.rate, first.name)
    if not channels:
        shared = set.intersection(*({channel_key(name) for name in each.channels} for each in recordings))
        channels = [name for name in first.channels if channel_key(name) in shared]
        if first.channels and not channels:
            raise BadInput("The recordings share no channel. Train on recordings of one montage.")
    if len({channel_key(name) for name in channels}) < len(channels):
        raise BadInput(f"A channel is named twice in {', '.join(channels)}. Give each its own name.")
    check_limits(first.name, first.rate, channels)
    values = sum(recording.samples for recording in recordings) * len(channels)
    if values > MAX_TRAINING_VALUES:
        raise BadInput(
            f"These recordings hold {values:,} values, and training takes {MAX_TRAINING_VALUES:,}. "
            "Give fewer recordings, or fewer channels with --channels."
        )
    return Stream(first.rate, tuple(channels))


def fit(recordings: Sequence[Recording], recipe: Recipe) -> tuple[Bundle, list[Session]]:
    """Train each decoder that the annotations allow. The unreliable ones are in the bundle, disabled."""
    general = recipe.general
    stream = common_stream(recordings, general.channels)
    stream, frontend, sessions = fit_frontend(recordings, stream, general.mains_hz, general.generic)
    task = Task(stream, general.ssvep_freqs, general.groups, general.generic, {"frontend": frontend})
    frontend.estimates["trained_on"] = [fingerprint(recording, stream.channels) for recording in recordings]
    for stage in with_progress(stages(), "Training"):
        if part := trainer(stage).train(sessions, recipe.options_for(stage), task):
            task.parts[stage] = part
            if stage == "preprocess":
                sessions = prepare_all(recordings, stream, frontend, part)
    decoders = {kind: part for kind, part in task.parts.items() if kind not in ("frontend", "preprocess")}
    if not decoders:
        raise BadInput(_why_nothing_trains(recordings))
    created = datetime.now(UTC).isoformat(timespec="seconds")
    preprocess = task.parts.get("preprocess")
    return Bundle(
        stream.rate, stream.channels, frontend, decoders, preprocess, general.rider, created
    ), sessions


def require_usable(bundle: Bundle) -> None:
    if not bundle.enabled:
        verdicts = " ".join(f"{kind}: {part.verdict}" for kind, part in bundle.decoders.items())
        raise NothingUsable(
            f"No decoder is reliable enough to drive with, so no bundle was written. {verdicts}"
        )


def train(recordings: Sequence[Recording], recipe: Recipe | None = None) -> Bundle:
    """A bundle with at least one reliable decoder."""
    bundle, _ = fit(recordings, recipe or Recipe())
    require_usable(bundle)
    return bundle


def _why_nothing_trains(recordings: Sequence[Recording]) -> str:
    names = recordings[0].name + (" and the others" if recordings[1:] else "")
    if any(span.kind == "rest" for recording in recordings for span in labels(recording).spans):
        return (
            f"{names}: the only usable labels are rest. Add --ssvep-freqs 13,17,21 to train SSVEP from them, "
            "or --p300-adapt-method auto-phase for a P300 start without labels."
        )
    texts = sorted({annotation.text for recording in recordings for annotation in recording.annotations})
    found = (
        f"the annotations are like {', '.join(map(repr, texts[:4]))}" if texts else "there are no annotations"
    )
    return (
        f"{names}: no labels to train on; {found}. Training needs trial/3 with flash/3, ssvep/13, rest, motor or "
        "feedback/error. Record with `edgebci calibrate`, or map your own markers with --map."
    )
