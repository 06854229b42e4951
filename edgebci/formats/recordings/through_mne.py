"""BrainVision and FIF, which MNE reads from disk as they are needed."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.edf_header import NOT_ACQUIRED
from edgebci.formats.recordings.names import looks_like_eeg
from edgebci.formats.recordings.recording import Annotation
from edgebci.formats.recordings.source import BOUNDARY, Signal, Source, held_markers

_JOINS = ("New Segment/", "BAD boundary", "EDGE boundary", NOT_ACQUIRED)
# MNE's remarks on names and conventions say nothing about the samples.
_HARMLESS = ("naming conventions", "coordinate information", "highpass", "lowpass", "filter")
_PIECE = 65_536


def open_brainvision(path: Path) -> Source:
    remarks: list[str] = []
    with _reading(path, "BrainVision", remarks):
        raw = mne.io.read_raw_brainvision(path)
    return _source(path, "BrainVision", raw, remarks)


def open_fif(path: Path) -> Source:
    remarks: list[str] = []
    with _reading(path, "FIF", remarks):
        raw = mne.io.read_raw_fif(path)
    return _source(path, "FIF", raw, remarks)


def source_of_raw(name: Path, raw: Any) -> Source:
    return _source(name, "MNE", raw, [])


@contextmanager
def _reading(path: Path, kind: str, remarks: list[str]) -> Iterator[None]:
    """A damaged file can make MNE raise anything. It also logs to standard output, where our JSON goes."""
    logger = mne.utils.logger
    disabled, logger.disabled = logger.disabled, True
    try:
        with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
            warnings.simplefilter("always")
            yield
    except FileNotFoundError as error:
        raise BadInput(
            f"{path} needs {error.filename or error}, which is missing. Keep its files together, under the "
            "names that they were recorded with."
        ) from error
    except Exception as error:
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise BadInput(
            f"{path} is cut short, damaged, or not continuous {kind} data ({cause}). Copy or export it again."
        ) from error
    finally:
        logger.disabled = disabled
    texts = [" ".join(str(w.message).split()) for w in caught if issubclass(w.category, RuntimeWarning)]
    remarks += [text for text in texts if not any(word in text for word in _HARMLESS)]


def _source(path: Path, kind: str, raw: Any, remarks: list[str]) -> Source:
    rate, samples = float(raw.info["sfreq"]), int(raw.n_times)
    with _reading(path, kind, remarks):
        types = raw.get_channel_types()
        annotations = _annotations(raw)
        triggers = [index for index, channel_type in enumerate(types) if channel_type == "stim"]
        if triggers:
            # In Neuromag files, the last trigger channel is the sum of the others.
            annotations += held_markers(_changes(raw, triggers[-1]), samples, rate)
    if raw.info["bads"]:
        remarks.append(f"it marks these channels as bad: {', '.join(raw.info['bads'])}.")

    def read(start: int, stop: int) -> Array:
        with _reading(path, kind, []):
            return np.ascontiguousarray(raw.get_data(start=start, stop=stop).T)

    signals = [
        Signal(
            name,
            "V" if channel["unit"] == FIFF.FIFF_UNIT_V else "other",
            type_ == "eeg" and looks_like_eeg(name),
        )
        for name, channel, type_ in zip(raw.ch_names, raw.info["chs"], types, strict=True)
    ]
    return Source(kind, rate, signals, samples, annotations, read, warnings=remarks)


def _annotations(raw: Any) -> list[Annotation]:
    found = []
    for entry in raw.annotations:
        onset_s, duration_s = float(entry["onset"] - raw.first_time), float(entry["duration"])
        text = str(entry["description"])
        if not text.startswith(_JOINS):
            # BrainVision gives an instant the length of one sample, and puts a type before each text.
            lasting = duration_s * raw.info["sfreq"] > 1.5
            found.append(Annotation(onset_s, duration_s if lasting else 0.0, text.removeprefix("Comment/")))
        elif onset_s > 0:
            found.append(Annotation(onset_s + duration_s * (text == NOT_ACQUIRED), 0.0, BOUNDARY))
    return list(dict.fromkeys(found))


def _changes(raw: Any, channel: int) -> list[tuple[int, str]]:
    changes, last = [], 0.0
    for start in range(0, raw.n_times, _PIECE):
        codes = np.nan_to_num(raw.get_data(picks=[channel], start=start, stop=start + _PIECE)[0]).round()
        for at in np.flatnonzero(np.diff(codes, prepend=last)).tolist():
            changes.append((start + at, f"{codes[at]:.0f}" if codes[at] else ""))
        last = codes[-1]
    return changes
