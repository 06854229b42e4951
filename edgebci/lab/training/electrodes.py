"""Fits the front end to a calibration: the mains, the electrodes to leave out, and what is usual for the rest."""

from collections.abc import Sequence

import numpy as np

from edgebci.core.signal import usual
from edgebci.core.signal.dsp.quality import MEMORY_SLICES, SLICE_BLOCKS, STATUS_NAMES, WINDOW_SLICES
from edgebci.core.signal.frontend_design import clear_mains_hz, design_frontend, mains_hum_uv
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Arrays
from edgebci.formats.bundle.contents import Part
from edgebci.formats.recordings.recording import Recording
from edgebci.lab.training.session import Session, prepare_all

LEFT_OUT_SHARE = 0.5  # of the calibration. Decoders would learn little but its stand-in.
NAMED_SHARE = 0.1
_WORDS = {"railed": "out of contact", "flat": "flat or nearly dead", "missing": "losing samples"}
_MIN_STRETCHES = 5  # of 2 s. With fewer the chair learns what is usual as it goes.


def fit_frontend(
    recordings: Sequence[Recording], stream: Stream, mains_hz: int | None = None, generic: bool = False
) -> tuple[Stream, Part, list[Session]]:
    """The stream is without any electrode that was mostly bad, so it cannot matter what that gives later."""
    hum_uv = mains_hum_uv(recordings)
    mains_hz = mains_hz or clear_mains_hz(hum_uv)
    part = design_frontend(stream.rate, mains_hz, hum_uv[mains_hz] if mains_hz else max(hum_uv.values()))
    sessions = prepare_all(recordings, stream, part)
    mostly_bad = {
        name: cause for name, (cause, share) in _troubles(sessions).items() if share > LEFT_OUT_SHARE
    }
    if mostly_bad and len(mostly_bad) < len(stream.channels):
        part.estimates["left_out"] = mostly_bad
        stream = Stream(stream.rate, tuple(name for name in stream.channels if name not in mostly_bad))
        sessions = prepare_all(recordings, stream, part)
    if not generic:  # other people's electrodes say nothing about this rider's
        part.arrays.update(_statistics(sessions, part))
        sessions = prepare_all(recordings, stream, part)
    part.estimates["stood_in"] = {
        name: [cause, round(share, 2)]
        for name, (cause, share) in _troubles(sessions).items()
        if share >= NAMED_SHARE
    }
    return stream, part, sessions


def left_out(frontend: Part) -> list[str]:
    return [
        f"Electrode {name} was {_WORDS.get(cause, cause)} for most of the calibration, so this bundle does "
        "without it. To use it, mend it and calibrate again."
        for name, cause in frontend.estimates.get("left_out", {}).items()
    ]


def findings(frontend: Part) -> list[str]:
    """A sentence or two about each electrode that was bad in the calibration."""
    return left_out(frontend) + [
        f"Electrode {name} was {_WORDS.get(cause, cause)} for {share:.0%} of the calibration, and the others "
        "stood in for it. Check it before riding."
        for name, (cause, share) in frontend.estimates.get("stood_in", {}).items()
    ]


def _troubles(sessions: Sequence[Session]) -> dict[str, tuple[str, float]]:
    """By electrode that was ever stood in for: the commonest cause, and the share of the time."""
    marks = [session.stood_in for session in sessions if session.stood_in is not None]
    total = sum(stop - start for session in sessions for start, stop in session.segments)
    found = {}
    for index, name in enumerate(sessions[0].stream.channels if marks else ()):
        counts = np.sum([np.bincount(each[:, index], minlength=len(STATUS_NAMES))[1:] for each in marks], 0)
        if counts.any():
            found[name] = (STATUS_NAMES[1 + counts.argmax()], float(counts.sum() / total))
    return found


def _statistics(sessions: Sequence[Session], part: Part) -> Arrays:
    """As the chair measures them, over the stretches in which every electrode gave its own signal."""
    levels, shapes = [], []
    for session in sessions:
        size, channels = session.stream.block * SLICE_BLOCKS, len(session.stream.channels)
        bands = [session.filtered(part.arrays[name]) for name in ("wide", "muscle")]
        inside = np.zeros(len(session.data), dtype=bool)
        for start, stop in session.segments:
            inside[start:stop] = True
        if session.stood_in is not None:
            inside &= ~session.stood_in.any(axis=1)
        kept = np.flatnonzero(inside & ~session.artefact)
        for rows in kept[: len(kept) - len(kept) % (size * MEMORY_SLICES)].reshape(-1, size * MEMORY_SLICES):
            slices = np.stack([band[rows].reshape(MEMORY_SLICES, size, channels) for band in bands], axis=1)
            levels.append(usual.levels(np.square(slices).mean(axis=2)))
            windows = slices[:, 0].reshape(-1, size * WINDOW_SLICES, channels)
            shapes.append(np.mean([usual.shape(window) for window in windows], axis=0))
    if len(levels) < _MIN_STRETCHES:
        return {}
    return {"usual_uv2": np.median(levels, axis=0), "covariance": np.mean(shapes, axis=0)}
