"""BrainVision, FIF, EEGLAB and GDF, which MNE reads from disk as they are needed."""

import re
import struct
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.brainvision import repaired
from edgebci.formats.recordings.edf_header import NOT_ACQUIRED, decoded
from edgebci.formats.recordings.matlab import check_loadable
from edgebci.formats.recordings.names import looks_like_eeg
from edgebci.formats.recordings.recording import Annotation
from edgebci.formats.recordings.source import BOUNDARY, Signal, Source

_JOINS = ("New Segment/", "BAD boundary", "EDGE boundary", BOUNDARY, NOT_ACQUIRED)
# MNE's remarks on names and conventions say nothing about the samples.
_HARMLESS = (
    "naming conventions",
    "coordinate information",
    "highpass",
    "lowpass",
    "filter",
    "'boundary' events",
    "head radius",
)
_MAX_EVENTS_BYTES = 1 << 25
_GDF_UNITS = {0: "", 512: "", 4256: "V", 4274: "V", 4275: "V", 4276: "nV"}  # MNE turns mV and uV into volts
_GDF_NEW_SEGMENT = "32766"


def open_brainvision(path: Path) -> Source:
    remarks: list[str] = []
    with _reading(path, "BrainVision", remarks), tempfile.TemporaryDirectory() as scratch:
        header, overrides = repaired(path, Path(scratch), remarks)
        raw = mne.io.read_raw_brainvision(header, overrides=overrides)
    return _source(path, "BrainVision", raw, remarks)


def open_fif(path: Path) -> Source:
    if re.search(r"[-_]eve$", path.stem):
        raise BadInput(f"{path} holds only events. Name the recording beside it, and they are read with it.")
    remarks: list[str] = []
    with _reading(path, "FIF", remarks):
        raw = mne.io.read_raw_fif(path)
    source = _source(path, "FIF", raw, remarks)
    stems = (path.stem, re.sub(r"[-_](raw|eeg)$", "", path.stem))
    beside = (path.with_name(f"{stem}{joint}eve.fif") for stem in stems for joint in "-_")
    if (events_path := next(filter(Path.is_file, beside), None)) is None:
        return source
    if events_path.stat().st_size > _MAX_EVENTS_BYTES:
        raise BadInput(
            f"{events_path} has over {_MAX_EVENTS_BYTES:,} bytes, the limit. Is it a file of events?"
        )
    with _reading(events_path, "FIF", remarks):
        events = [
            (at - int(raw.first_samp), code) for at, _, code in mne.read_events(events_path).tolist() if code
        ]
    listed = [
        Annotation(at / raw.info["sfreq"], 0.0, str(code)) for at, code in events if 0 <= at < source.samples
    ]
    if outside := len(events) - len(listed):
        remarks.append(f"{outside} events of {events_path.name} lie outside the EEG, and are left out.")
    return replace(source, listed=listed)


def open_eeglab(path: Path) -> Source:
    if path.is_file():
        check_loadable(path)
    remarks: list[str] = []
    with _reading(path, "EEGLAB", remarks):
        raw = mne.io.read_raw_eeglab(path)
    source = _source(path, "EEGLAB", raw, remarks)
    # MATLAB keeps the code 3 as 3.0.
    return replace(
        source,
        annotations=[a._replace(text=re.sub(r"^(\d+)\.0$", r"\1", a.text)) for a in source.annotations],
    )


def open_gdf(path: Path) -> Source:
    remarks: list[str] = []
    with _reading(path, "GDF", remarks):
        raw = mne.io.read_raw_gdf(path, stim_channel=None)
        units, event_rate = _gdf_units(path, len(raw.ch_names)), _gdf_event_rate(path, raw)
    if event_rate and not abs(event_rate - raw.info["sfreq"]) < 1:
        raise BadInput(
            f"{path} counts its events at {event_rate:g} Hz and its samples at {raw.info['sfreq']:g} Hz. "
            "Convert it to EDF with BioSig's save2gdf."
        )
    source = _source(path, "GDF", raw, remarks)
    signals = [signal._replace(unit=unit) for signal, unit in zip(source.signals, units, strict=True)]
    annotations = [
        Annotation(a.onset_s, 0.0, BOUNDARY) if a.text == _GDF_NEW_SEGMENT else a
        for a in source.annotations
        if a.onset_s or a.text != _GDF_NEW_SEGMENT
    ]
    return replace(source, signals=signals, annotations=annotations)


def _gdf_event_rate(path: Path, raw: Any) -> float:
    """MNE takes it to be the signals' rate, whatever the table of events says. 0 if there is no table."""
    layout = raw._raw_extras[0]
    with path.open("rb") as file:
        file.seek(int(layout["data_offset"]) + int(layout["n_records"]) * int(layout["bytes_tot"]))
        head = file.read(8).ljust(8, b"\0")
    return (
        int.from_bytes(head[1:4], "little") if layout["number"] < 1.94 else struct.unpack("<f", head[4:])[0]
    )


def _gdf_units(path: Path, count: int) -> list[str]:
    """The unit of what MNE gives for each channel. It calls them all volts, even those that it does not scale."""
    with path.open("rb") as file:
        header = file.read(256 * (1 + count))
    if float(header[4:8]) < 1.9:
        texts = [
            decoded(cell).strip(" \0") for cell in struct.unpack_from("8s" * count, header, 256 + 96 * count)
        ]
        return ["V" if text.startswith("uV") else text for text in texts]
    return [
        _GDF_UNITS.get(code, "other") for code in struct.unpack_from(f"<{count}H", header, 256 + 102 * count)
    ]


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
            type_ == "stim",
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
    return found
