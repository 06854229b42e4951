"""EDF, BDF and their + forms, read a few records at a time.

edfio loads a BDF whole, and an EDF whole to find its annotations, so it serves as the oracle in tests instead.
"""

import os
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.edf_header import (
    FULL_SCALE,
    NOT_ACQUIRED,
    Header,
    SignalHeader,
    decoded,
    read_header,
)
from edgebci.formats.recordings.mapping import Mapping
from edgebci.formats.recordings.names import is_place, is_trigger, looks_like_eeg
from edgebci.formats.recordings.recording import Annotation
from edgebci.formats.recordings.source import BOUNDARY, Line, Signal, Source, held_markers
from edgebci.formats.recordings.triggers import STATUS_LINES, changes_in, code_changes, no_codes, whole

_STAMPED_LIST = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14(.*)\x14", re.DOTALL)
_BIOSEMI_RANGE_UV = 262_144.0


def open_edf(path: Path, mapping: Mapping) -> Source:
    header = read_header(path)
    warnings: list[str] = []
    records = _count_records(path, header, warnings)
    chosen = _signals_at_main_rate(path, header, warnings)
    signals = [header.signals[index] for index in chosen]
    rate = round(signals[0].per_record / header.record_s, 3)
    samples = records * signals[0].per_record

    annotations = _annotations(path, header, records, rate)
    named = [
        i for i, signal in enumerate(header.signals) if signal.per_record and mapping.marks(signal.label)
    ]
    triggers = [
        i for i, signal in enumerate(header.signals) if signal.per_record and is_trigger(signal.label)
    ]
    lines = []
    for index in named[:1] or triggers:
        label, markers = header.signals[index].label, _triggers(path, header, records, index)
        if markers is None and named:
            raise BadInput(f"{path}: {no_codes(label)} Name another marker_column.")
        warnings += [no_codes(label)] * (markers is None)
        lines.append(Line(label, markers or []))
    missing = [
        (round(a.onset_s * rate), round((a.onset_s + a.duration_s) * rate))
        for a in annotations
        if a.text == NOT_ACQUIRED
    ]
    for start, stop in sorted(missing, reverse=True):  # padding at the end is no part of the recording
        if start < samples <= stop:
            samples = max(start, 0)
    return Source(
        format=("EDF" if header.sample_bytes == 2 else "BDF") + ("+" if header.variant[3:4] == "+" else ""),
        rate=rate,
        signals=[Signal(signal.label, signal.unit) for signal in signals],
        samples=samples,
        annotations=[a for a in annotations if a.text != NOT_ACQUIRED],
        read=_Samples(path, header, chosen, missing).read,
        range_uv=_converter_range(header, signals[0]),
        warnings=warnings,
        lines=lines,
        found_marker_column=bool(named),
    )


class _Samples:
    def __init__(self, path: Path, header: Header, chosen: list[int], missing: list[tuple[int, int]]) -> None:
        signals = [header.signals[index] for index in chosen]
        self._path = path.absolute()
        self._start = header.size
        self._record_bytes = header.record_bytes
        self._sample_bytes = header.sample_bytes
        self._per_record = signals[0].per_record
        starts = np.array([header.offset(index) // header.sample_bytes for index in chosen])
        self._places = np.arange(self._per_record)[:, None] + starts  # samples x signals, within a record
        self._gain = np.array(
            [(s.physical_max - s.physical_min) / (s.digital_max - s.digital_min) for s in signals]
        )
        self._zero = np.array([s.physical_min for s in signals]) - self._gain * [
            s.digital_min for s in signals
        ]
        self._missing = np.array(missing, dtype=np.int64).reshape(-1, 2)

    def read(self, start: int, stop: int) -> Array:
        first, skip = divmod(start, self._per_record)
        count = -(-stop // self._per_record) - first
        with self._path.open("rb") as file:
            file.seek(self._start + first * self._record_bytes)
            content = file.read(count * self._record_bytes)
        if len(content) < count * self._record_bytes:
            raise BadInput(f"{self._path} became shorter while it was being read. Try again.")
        records = _integers(content, self._sample_bytes).reshape(count, -1)
        digital = records.take(self._places, axis=1).reshape(-1, len(self._gain))
        data = digital[skip : skip + stop - start] * self._gain
        data += self._zero
        for low, high in self._missing[(self._missing[:, 0] < stop) & (self._missing[:, 1] > start)]:
            data[max(low - start, 0) : high - start] = np.nan
        return data


def _integers(content: bytes, sample_bytes: int) -> Array:
    if sample_bytes == 2:
        return np.frombuffer(content, "<i2")
    # Each sample, read as the top three bytes of an int32: the shift then extends its sign.
    return np.ndarray(len(content) // 3, "<i4", b"\0" + content, strides=(3,)) >> 8


def _count_records(path: Path, header: Header, warnings: list[str]) -> int:
    present = (path.stat().st_size - header.size) // header.record_bytes
    if present < header.records:
        warnings.append(
            f"the file is cut short: it holds {present} of the {header.records} records that its header "
            "promises. The whole ones are used."
        )
    elif present > header.records >= 0:
        warnings.append(
            f"the header counts {header.records} records but the file holds {present}, as after a crash. "
            "All are used."
        )
    return present


def _signals_at_main_rate(path: Path, header: Header, warnings: list[str]) -> list[int]:
    ordinary = {i: s for i, s in enumerate(header.signals) if s.per_record and not s.holds_annotations}
    if not ordinary:
        raise BadInput(f"{path} holds annotations but no signals. Name the file with the EEG.")
    if header.record_s < 1e-6:
        raise BadInput(f"{path} has a damaged header: its records take no time. Copy or export it again.")
    # An electrode that is flat throughout may have one physical value, and it stays.
    usable = {
        i: s
        for i, s in ordinary.items()
        if s.has_scale or (is_place(s.label) and s.digital_min != s.digital_max)
    }
    unused = ", ".join(
        repr(s.label) for i, s in ordinary.items() if i not in usable and looks_like_eeg(s.label)
    )
    if not usable:
        raise BadInput(
            f"{path} has a damaged header: every range is empty, so the scale is unknown. Export it again."
        )
    if unused:
        warnings.append(f"left out for having an empty range, and so no scale: {unused}.")
    eeg = [s for s in usable.values() if looks_like_eeg(s.label)]
    counts = Counter(s.per_record for s in eeg or usable.values())
    main = max(counts, key=lambda per_record: (counts[per_record], per_record))
    if others := [s.label for s in eeg if s.per_record != main]:
        warnings.append(f"left out for having another sampling rate: {', '.join(others)}.")
    return [i for i, s in usable.items() if s.per_record == main]


def _converter_range(header: Header, signal: SignalHeader) -> float | None:
    """In most files the physical range is only the extent of the data, so it is trusted in two cases alone."""
    if stated := re.fullmatch(FULL_SCALE + r"([1-9]\d*)", signal.transducer):
        return float(stated[1])
    if header.variant == "24BIT" and signal.physical_min == -_BIOSEMI_RANGE_UV:
        return _BIOSEMI_RANGE_UV
    return None


def _bytes_by_record(path: Path, header: Header, records: int, indices: list[int]) -> Iterator[bytes]:
    spans = [(header.offset(i), header.signals[i].per_record * header.sample_bytes) for i in indices]
    step = header.record_bytes
    with path.open("rb") as file:
        for start in range(header.size, header.size + records * step, step):
            yield b"\0".join(os.pread(file.fileno(), size, start + offset) for offset, size in spans)


def _annotations(path: Path, header: Header, records: int, rate: float) -> list[Annotation]:
    """Onsets count from the first sample, with the pauses of an EDF+D taken out and marked."""
    indices = [i for i, signal in enumerate(header.signals) if signal.holds_annotations]
    if not indices:
        return []
    found: list[Annotation] = []
    runs: list[tuple[float, float]] = []  # where each unbroken run of records starts: file time, our time
    for record, content in enumerate(_bytes_by_record(path, header, records, indices)):
        for place, entry in enumerate(filter(None, content.rstrip(b"\0").split(b"\0"))):
            if not (match := _STAMPED_LIST.fullmatch(entry)):
                raise BadInput(
                    f"{path} is damaged: the annotations {record * header.record_s:g} s in cannot be read. "
                    "Copy or export it again."
                )
            onset_s, texts = float(match[1]), [decoded(text) for text in match[3].split(b"\x14")]
            if place == 0 and not texts[0]:  # the record's own time stamp
                ours_s = record * header.record_s
                paused = runs and abs(onset_s - runs[-1][0] - (ours_s - runs[-1][1])) > 1 / max(rate, 1)
                if not runs or (paused and header.variant[3:5] == "+D"):
                    runs.append((onset_s, ours_s))
            duration_s = float(match[2]) if match[2] else 0.0
            found += [Annotation(onset_s, duration_s, sys.intern(text)) for text in texts if text]
    if not runs or runs == [(0, 0)]:
        return found
    return _without_pauses(found, runs)


def _without_pauses(found: list[Annotation], runs: list[tuple[float, float]]) -> list[Annotation]:
    file_s, ours_s = np.array(runs).T
    ends_s = np.append(ours_s[1:], np.inf)

    def ours(time_s: float) -> float:
        run = max(0, int(np.searchsorted(file_s, time_s, side="right")) - 1)
        return float(min(time_s - file_s[run] + ours_s[run], ends_s[run]))

    moved = [Annotation(ours(at), ours(at + length) - ours(at), text) for at, length, text in found]
    return [Annotation(float(at), 0.0, BOUNDARY) for at in ours_s[1:]] + moved


def _triggers(path: Path, header: Header, records: int, index: int) -> list[Annotation] | None:
    """A marker wherever this signal, which may have its own rate, changes to a code other than 0."""
    signal = header.signals[index]
    pieces = (
        _integers(content, header.sample_bytes)
        for content in _bytes_by_record(path, header, records, [index])
    )
    is_status = signal.label.casefold() == "status"
    # BioSemi's Status is a row of bits, and converters give it any range. Only a range of codes is believed.
    of_codes = 0 <= signal.physical_min < signal.physical_max and signal.physical_max % 1 == 0
    bits = header.sample_bytes == 3 and is_status and not (of_codes and signal.digital_min < 0)
    found = changes_in((piece & STATUS_LINES if bits else piece).astype(float) for piece in pieces)
    if found is None:
        return None
    places, digital = found
    changes = code_changes(places, digital if bits else _codes(signal, digital))
    markers = held_markers(changes, records * signal.per_record, signal.per_record / header.record_s)
    if is_status:  # its lines keep their state between events, and from before the recording
        return [marker._replace(duration_s=0.0) for marker in markers if marker.onset_s]
    return markers


def _codes(signal: SignalHeader, digital: Array) -> Array:
    """Most writers scale codes as they do any signal. Some store them as they are, under the EEG's ranges."""
    if not signal.has_scale or signal.physical_min == -_BIOSEMI_RANGE_UV:
        return digital
    gain = (signal.physical_max - signal.physical_min) / (signal.digital_max - signal.digital_min)
    physical = signal.physical_min + gain * (digital - signal.digital_min)
    if (codes := whole(physical, 1.01 * abs(gain) + 1e-3)) is not None:
        return codes
    return digital if (digital == 0).any() else physical.round(2)
