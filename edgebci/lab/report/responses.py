"""Event-related potentials: the mean EEG after the events that matter, against the others."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.lab.training.p300.epochs import EpochDesign
from edgebci.lab.training.p300.registry import Classifier
from edgebci.lab.training.session import Session

MAX_CHANNELS = 8
BAND_HZ = (1.0, 15.0)
FILTERED = "Filtered causally from {:g} to {:g} Hz, which delays the peaks a little.".format(*BAND_HZ)
_VIEW = Classifier("", "", BAND_HZ, row_hz=64.0, before_s=0.15, after_s=0.8)
_Z = 1.96
_OUTLIER = 3.0  # times the median epoch's swing: one blink would bend a mean of dozens

Marks = list[tuple[int, bool]]  # each event's sample, and whether a response is expected


@dataclass(frozen=True)
class Average:
    name: str
    count: int
    mean_uv: Array  # times x channels
    margin_uv: Array  # half of the 95% interval


@dataclass(frozen=True)
class Response:
    times_s: Array
    channels: list[str]
    expected: Average
    others: Average


def mean_response(
    sessions: Sequence[Session], marks: Sequence[Marks], names: tuple[str, str]
) -> Response | None:
    """Of the clean epochs, on the channels where the two differ most surely."""
    design = EpochDesign.of(_VIEW, sessions[0].stream)
    kept = []
    for session, own in zip(sessions, marks, strict=True):
        if own:
            whole, epochs, clean = design.cut(session, [sample for sample, _ in own])
            kept.append((epochs[clean], np.array([expected for _, expected in own])[whole][clean]))
    if not kept:
        return None
    epochs, expected = (np.concatenate(column) for column in zip(*kept, strict=True))
    if not len(epochs):
        return None
    epochs -= epochs[:, design.times_s < 0].mean(axis=1, keepdims=True)
    swings = np.median(np.ptp(epochs, axis=1), axis=1)
    usual = swings <= _OUTLIER * np.median(swings)
    groups = epochs[usual & expected], epochs[usual & ~expected]
    if min(map(len, groups)) < 2:
        return None
    means = [group.mean(axis=0) for group in groups]
    margins = [_Z * group.std(axis=0, ddof=1) / np.sqrt(len(group)) for group in groups]
    clarity = (np.abs(means[0] - means[1]) / (np.hypot(*margins) + 1e-12)).max(axis=0)
    shown = np.sort(np.argsort(-clarity)[:MAX_CHANNELS])
    averages = [
        Average(name, len(group), mean[:, shown], margin[:, shown])
        for name, group, mean, margin in zip(names, groups, means, margins, strict=True)
    ]
    return Response(design.times_s, [design.stream.channels[index] for index in shown], *averages)
