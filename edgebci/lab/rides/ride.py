"""A ride log as a recording, with what the chair did beside it. Nothing is decoded again."""

import tempfile
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.inputs import Boundary, Feedback, Flash, Input, Range, Spoiled
from edgebci.formats.recordings.recording import Annotation, Recording
from edgebci.formats.ridelog import RideLog, Samples
from edgebci.lab.rides.recompute import bundle_of, samples_of

_NAMED_BY = {"command": "name", "stop": "cause", "state": "state", "model": "decoder"}


@dataclass(frozen=True)
class Ride:
    recording: Recording
    events: list[dict[str, Any]]
    motion: Array  # ticks x (stream time, linear, angular)


def _annotations_of(item: Input, received: int, rate: float, last_trial: int) -> list[Annotation]:
    """In the vocabulary of recordings. The rider's intent is unknown, so they hold no answers."""
    match item:
        case Flash(sample, stimulus, trial):
            flash = Annotation(max(0, sample) / rate, 0.0, f"flash/{stimulus}")
            return [flash] if trial == last_trial else [flash._replace(text="trial"), flash]
        case Feedback(sample):
            return [Annotation(max(0, sample) / rate, 0.0, "feedback")]
        case Spoiled(sample, stop):
            return [Annotation(max(0, sample) / rate, max(0, stop - sample) / rate, "spoiled")]
        case Boundary() if received:
            return [Annotation(received / rate, 0.0, "boundary")]
    return []


@contextmanager
def open_ride(log: RideLog) -> Iterator[Ride]:
    """The samples are spooled to a private temporary file, so a long ride takes little memory."""
    bundle = bundle_of(log)
    rate, width = bundle.rate, len(bundle.channels)
    annotations: list[Annotation] = []
    events: list[dict[str, Any]] = []
    motion = array("d")
    received, trial, range_uv = 0, 0, None
    with tempfile.TemporaryFile() as spool:
        for tick in log.ticks():
            for item in tick.inputs:
                if isinstance(item, Samples):
                    received += len(samples_of(log, item, width))
                    spool.write(item.data)
                annotations += _annotations_of(item, received, rate, trial)
                trial = item.trial if isinstance(item, Flash) else trial
                range_uv = item.range_uv if isinstance(item, Range) else range_uv
            events += tick.events
            motion.extend((received / rate, *tick.motion[:2]))
        annotations += [
            Annotation(event["t"], 0.0, f"chair/{event['type']}/{event[_NAMED_BY[event['type']]]}")
            for event in events
            if event["type"] in _NAMED_BY
        ]

        def read(start: int, stop: int) -> Array:
            spool.seek(4 * width * start)
            return (
                np.frombuffer(spool.read(4 * width * (stop - start)), "<f4").reshape(-1, width).astype(float)
            )

        within = sorted(
            (each for each in annotations if each.onset_s < received / rate), key=lambda each: each.onset_s
        )
        recording = Recording(str(log.path), rate, bundle.channels, received, tuple(within), read, range_uv)
        yield Ride(recording, events, np.array(motion).reshape(-1, 3))
