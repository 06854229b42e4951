"""XDF, as LabRecorder writes it: one EEG stream, with every marker stream placed on its samples."""

import io
import logging
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_bounded
from edgebci.formats.recordings import bursts, gaps, merging
from edgebci.formats.recordings.bridging import Bridged
from edgebci.formats.recordings.mapping import Mapping
from edgebci.formats.recordings.names import looks_like_eeg
from edgebci.formats.recordings.recording import Annotation
from edgebci.formats.recordings.source import Signal, Source, held_markers
from edgebci.formats.recordings.text import UNDECODED
from edgebci.formats.recordings.triggers import changes_in, code_changes, no_codes

MAX_XDF_BYTES = 1 << 31  # pyxdf holds the whole file in memory
_SAMPLES_TAG = 3
_MARKER_TYPES = ("marker", "trig", "stim", "event")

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

    def read(start: int, stop: int) -> Array:
        with np.errstate(invalid="ignore"):
            return data[start:stop].astype(np.float64)

    if not rate or not 0 < rate < 1e9:
        return Source("XDF", rate, _signals(eeg), len(data), [], read)
    if not gaps.are_even(stamps_s):  # as for a live stream, only even stamps can count what was lost
        missing = dict.fromkeys(missing, 0)
    timed = Bridged(len(data), missing, rate, read)
    warnings += gaps.rate_warnings(rate, measured, len(data)) + timed.warnings
    places = timed.place(np.arange(len(data)))
    times_s = bursts.taken_at(stamps_s, places, timed.breaks)
    others = [stream for stream in streams if stream is not eeg]
    named = [(s, columns) for s in others if (columns := _named_columns(s, mapping))]
    chosen = named or [(stream, slice(None)) for stream in others if _holds_markers(stream)]
    groups = [_placed(_events(*each, warnings), times_s, places, rate, warnings) for each in chosen]
    annotations = timed.boundaries + merging.joined(groups, warnings)
    return Source(
        "XDF",
        rate,
        _signals(eeg),
        timed.samples,
        annotations,
        timed.read,
        warnings=warnings,
        found_marker_column=bool(named),
    )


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
    found.sort(key=lambda stream: -len(stream["time_stamps"]))
    if found and all(_is_copy(other, found[0]) for other in found[1:]):
        return found[0]
    listed = "; ".join(
        f"{_field(s['info'], 'name')!r} (type {_field(s['info'], 'type')}, {len(s['time_stamps'])} samples)"
        for s in streams
    )
    raise BadInput(
        f"{path} has {len(found) or 'no'} streams of numbers with the {key} {wanted!r}. It holds: "
        f'{listed or "nothing"}. Choose one with stream = "NAME" in a mapping file, passed with --map.'
    )


def _is_copy(stream: _Stream, longer: _Stream) -> bool:
    """Whether one stream was recorded twice."""
    rows, others = stream["time_series"], longer["time_series"]
    if _field(stream["info"], "name") != _field(longer["info"], "name") or rows.shape[1] != others.shape[1]:
        return False
    middle = rows[len(rows) // 2]
    return bool(middle.any() and (others == middle).all(axis=1).any())


def _signals(stream: _Stream) -> list[Signal]:
    channels = _child(_child(stream["info"], "desc"), "channels")
    described = channels.get("channel", []) if isinstance(channels, dict) else []
    signals = []
    for index in range(int(_field(stream["info"], "channel_count"))):
        channel = described[index] if index < len(described) else None
        label = _field(channel, "label") or f"Ch{index + 1}"
        kind = _field(channel, "type").casefold()
        eeg = kind in ("", "eeg") and looks_like_eeg(label)
        signals.append(Signal(label, _field(channel, "unit"), eeg, kind.startswith(_MARKER_TYPES)))
    return signals


def _holds_markers(stream: _Stream) -> bool:
    return _is_text(stream) or _field(stream["info"], "type").casefold().startswith(_MARKER_TYPES)


def _named_columns(stream: _Stream, mapping: Mapping) -> slice | None:
    """What `marker_column` names of this stream: all of it, or one channel."""
    if mapping.marks(_field(stream["info"], "name")):
        return slice(None)
    described = _signals(stream) if mapping.marker_column else []
    return next((slice(i, i + 1) for i, signal in enumerate(described) if mapping.marks(signal.label)), None)


def _events(stream: _Stream, columns: slice, warnings: list[str]) -> list[Annotation]:
    """With stamps for onsets. A stream of numbers at a regular rate is a trigger line: only its changes count."""
    name, stamps_s = _field(stream["info"], "name"), stream["time_stamps"]
    rate = float(_field(stream["info"], "nominal_srate"))
    if rate > 0 and not _is_text(stream):
        events = []
        for codes in stream["time_series"][:, columns].T if len(stamps_s) else ():
            if (found := changes_in([codes.astype(float)])) is None:
                warnings.append(no_codes(name))
                continue
            held = held_markers(code_changes(*found), len(codes), rate)
            events += [a._replace(onset_s=stamps_s[round(a.onset_s * rate)]) for a in held]
        return events
    texts = [
        " ".join(v if isinstance(v, str) else f"{v:.15g}" for v in values[columns]).strip()
        for values in stream["time_series"]
    ]
    if any(UNDECODED in text for text in texts):
        warnings.append(f"some markers of {name!r} are not UTF-8 text, so different ones may read alike.")
    return [Annotation(stamp_s, 0.0, text) for stamp_s, text in zip(stamps_s, texts, strict=True) if text]


def _placed(
    events: list[Annotation], times_s: Array, places: Array, rate: float, warnings: list[str]
) -> list[Annotation]:
    inside = [event for event in events if times_s[0] - 1.5 / rate <= event.onset_s <= times_s[-1] + 1 / rate]
    if outside := len(events) - len(inside):
        warnings.append(f"{outside} markers lie before or after the EEG, and are left out.")
    onsets_s = np.interp([event.onset_s for event in inside], times_s, places) / rate
    return [event._replace(onset_s=onset_s) for event, onset_s in zip(inside, onsets_s.tolist(), strict=True)]
