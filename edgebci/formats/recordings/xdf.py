"""XDF, as LabRecorder writes it: one EEG stream, with every marker stream placed on its samples."""

import io
import logging
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_bounded
from edgebci.formats.recordings import gaps
from edgebci.formats.recordings.mapping import Mapping
from edgebci.formats.recordings.names import looks_like_eeg
from edgebci.formats.recordings.recording import Annotation
from edgebci.formats.recordings.source import Signal, Source

MAX_XDF_BYTES = 1 << 31  # pyxdf holds the whole file in memory
_SAMPLES_TAG = 3

_Stream = dict[str, Any]


class _Complaints(logging.Handler):
    """pyxdf skips what it cannot read, and only logs it."""

    count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.count += record.levelno >= logging.ERROR


def open_xdf(path: Path, mapping: Mapping) -> Source:
    warnings: list[str] = []
    streams = _load(path, warnings)
    eeg = _choose(path, streams, mapping.stream)
    data, stamps_s = eeg["time_series"], eeg["time_stamps"]
    if not np.all(np.abs(stamps_s) < 1e12):
        raise BadInput(f"{path} is damaged: some of its time stamps are not times. Copy it again.")
    missing = gaps.time_gaps(stamps_s)
    measured = gaps.measured_rate(stamps_s, missing)
    rate = float(_field(eeg["info"], "nominal_srate")) or mapping.rate
    annotations = []
    if rate:
        warnings += gaps.rate_warnings(rate, measured, len(data))
        annotations = gaps.boundaries(missing, rate)
        annotations += _markers(streams, _smoothed(stamps_s, missing), rate, warnings)

    def read(start: int, stop: int) -> Array:
        with np.errstate(invalid="ignore"):
            return data[start:stop].astype(np.float64)

    return Source("XDF", rate, _signals(eeg), len(data), annotations, read, warnings=warnings)


def _load(path: Path, warnings: list[str]) -> list[_Stream]:
    content = read_bounded(path, MAX_XDF_BYTES)
    if (end := _end_of_whole_chunks(content)) < len(content):
        warnings.append(
            f"it is cut short or damaged after {end:,} of {len(content):,} bytes. Those are used."
        )
    logger, complaints = logging.getLogger("pyxdf"), _Complaints()
    logger.addHandler(complaints)
    try:
        # Its own dejittering runs one line through gaps of up to 500 samples, which would misplace markers.
        with np.errstate(all="ignore"):
            streams: list[_Stream] = pyxdf.load_xdf(io.BytesIO(content[:end]), dejitter_timestamps=False)[0]
    except Exception as error:  # a damaged file can make it raise anything
        raise BadInput(f"{path} is a damaged XDF file ({str(error)[:200]}). Copy it again.") from error
    finally:
        logger.removeHandler(complaints)
    if complaints.count:
        warnings.append(f"{complaints.count} damaged parts of it were skipped.")
    return streams


def _end_of_whole_chunks(content: bytes) -> int:
    """pyxdf believes a damaged length, and would ask for that much memory."""

    def length(at: int) -> tuple[int, int]:
        size = content[at] if at < len(content) else 0
        value = int.from_bytes(content[at + 1 : at + 1 + size], "little")
        return value if size in (1, 4, 8) else len(content), at + 1 + size

    at = 4
    while at < len(content):
        size, body = length(at)
        if (
            size < 2
            or body + size > len(content)
            or (content[body] == _SAMPLES_TAG and length(body + 6)[0] > size)
        ):
            break
        at = body + size
    return at


def _child(element: Any, key: str) -> Any:
    return (element.get(key) or [None])[0] if isinstance(element, dict) else None


def _field(element: Any, key: str) -> str:
    value = _child(element, key)
    return value.strip() if isinstance(value, str) else ""


def _is_text(stream: _Stream) -> bool:
    return _field(stream["info"], "channel_format") == "string"


def _choose(path: Path, streams: list[_Stream], name: str) -> _Stream:
    key, wanted = ("name", name) if name else ("type", "EEG")
    usable = [s for s in streams if len(s["time_stamps"]) and not _is_text(s)]
    found = [s for s in usable if _field(s["info"], key).casefold() == wanted.casefold()]
    if len(found) == 1:
        return found[0]
    listed = "; ".join(
        f"{_field(s['info'], 'name')!r} (type {_field(s['info'], 'type')}, {len(s['time_stamps'])} samples)"
        for s in streams
    )
    raise BadInput(
        f"{path} has {len(found) or 'no'} streams of numbers with the {key} {wanted!r}. It holds: "
        f'{listed or "nothing"}. Choose one with stream = "NAME" in a mapping file, passed with --map.'
    )


def _signals(stream: _Stream) -> list[Signal]:
    channels = _child(_child(stream["info"], "desc"), "channels")
    described = channels.get("channel", []) if isinstance(channels, dict) else []
    signals = []
    for index in range(stream["time_series"].shape[1]):
        channel = described[index] if index < len(described) else None
        label = _field(channel, "label") or f"Ch{index + 1}"
        eeg = _field(channel, "type").casefold() in ("", "eeg") and looks_like_eeg(label)
        signals.append(Signal(label, _field(channel, "unit"), eeg))
    return signals


def _smoothed(stamps_s: Array, missing: list[int]) -> Array:
    """A straight line through each unbroken run: samples are evenly spaced, even where their stamps are not."""
    smooth_s = stamps_s.copy()
    for start, stop in pairwise([0, *missing, len(stamps_s)]):
        if stop - start > 2:
            run_s, places = stamps_s[start:stop], np.arange(stop - start) - (stop - start - 1) / 2
            smooth_s[start:stop] = run_s.mean() + places * (places @ (run_s - run_s.mean())) / (
                places @ places
            )
    return np.maximum.accumulate(smooth_s)


def _markers(streams: list[_Stream], times_s: Array, rate: float, warnings: list[str]) -> list[Annotation]:
    found, outside, places = [], 0, np.arange(len(times_s))
    for stream in streams:
        if not (_is_text(stream) or _field(stream["info"], "type").casefold().startswith("marker")):
            continue
        onsets_s = np.interp(np.array(stream["time_stamps"]), times_s, places) / rate
        for stamp_s, onset_s, values in zip(
            stream["time_stamps"], onsets_s, stream["time_series"], strict=True
        ):
            text = " ".join(v if isinstance(v, str) else f"{v:.15g}" for v in values).strip()
            if not times_s[0] - 1 / rate <= stamp_s <= times_s[-1] + 1 / rate:
                outside += 1
            elif text:
                found.append(Annotation(float(onset_s), 0.0, text))
    if outside:
        warnings.append(f"{outside} markers lie before or after the EEG, and are left out.")
    return found
