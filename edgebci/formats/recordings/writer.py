"""EDF+ and BDF+ written a record at a time, so that memory stays constant and a kill loses under a second."""

import math
import os
import re
import threading
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Self

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput, EdgeBciError
from edgebci.formats.files import replacing, sync_folder
from edgebci.formats.recordings.edf_header import (
    FULL_SCALE,
    NOT_ACQUIRED,
    RECORD_COUNT_AT,
    Header,
    SignalHeader,
    field,
)
from edgebci.formats.recordings.recording import Annotation, Recording

_SAMPLE_BYTES = {".edf": 2, ".bdf": 3}
_STAMP_BYTES = 24  # a record's own time stamp, at its longest
_LIVE_ANNOTATION_BYTES = 1200  # a record: about 35 flashes
_UNKNOWN_RANGE_UV = 524_288.0  # wide enough for any electrode offset, in steps of 0.06 uV
_WIDEST_UV = 9_999_999  # the eight characters of a header field, with a minus sign


def write_recording(path: Path, recording: Recording) -> None:
    """EDF+ or BDF+, by suffix. `path` holds its old content or the new, whole."""
    if (sample_bytes := _SAMPLE_BYTES.get(path.suffix.lower())) is None:
        raise BadInput(f"Cannot tell which format {path} should have. End its name in .edf or .bdf.")
    if not recording.samples:
        raise BadInput(f"{recording.name} holds no samples, so there is nothing to write to {path}.")
    load: Counter[int] = Counter()
    for annotation in recording.annotations:
        load[int(annotation.onset_s)] += len(_encoded(annotation))
    room = max(load.values(), default=0) + 128
    low, high = _extent(recording)
    header = _header(sample_bytes, recording.rate, recording.channels, low, high, recording.range_uv, room)
    with replacing(path) as file:
        records = _Records(file.fileno(), header)
        for annotation in recording.annotations:
            records.annotate(annotation)
        for piece in _pieces(recording):
            records.append(piece)
        records.finish()


class GrowingBdf:
    """A new BDF+ that is a valid file after every second appended. It never replaces an existing file.

    Each second is also synced to the disk, by a thread, since an SD card can take longer than a frame may wait.
    """

    def __init__(
        self, path: Path, rate: float, channels: Sequence[str], range_uv: float | None = None
    ) -> None:
        if path.suffix.lower() != ".bdf":
            raise BadInput(f"{path} will hold 24-bit samples. End its name in .bdf.")
        high = np.full(len(channels), min(math.ceil(range_uv or _UNKNOWN_RANGE_UV), _WIDEST_UV))
        header = _header(3, rate, channels, -high, high, range_uv, _LIVE_ANNOTATION_BYTES)
        self._path = path
        with _reported(path):
            try:
                self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
            except FileExistsError as error:
                raise BadInput(f"{path} exists already. Choose another name, or move it away.") from error
            self._records = _Records(self._descriptor, header)
        self._closed = False
        self._unsynced = threading.Event()
        self._sync_error: OSError | None = None
        self._syncer = threading.Thread(target=self._keep_synced, name="sync", daemon=True)
        self._syncer.start()

    @property
    def samples(self) -> int:
        return self._records.samples

    def append(self, samples: Array) -> None:
        """Samples x channels, in microvolts. A row of NaN is a lost sample, and is read back as one."""
        with _reported(self._path):
            if self._sync_error:
                raise self._sync_error
            written = self._records.written
            self._records.append(samples)
            if self._records.written > written:
                self._unsynced.set()

    def annotate(self, annotation: Annotation) -> None:
        """Stored with the next record, so its onset may lie in the past."""
        self._records.annotate(annotation)

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        self._unsynced.set()
        self._syncer.join()
        with _reported(self._path):
            try:
                self._records.finish()
                sync_folder(self._path.parent)
            finally:
                os.close(self._descriptor)

    def _keep_synced(self) -> None:
        try:
            sync_folder(self._path.parent)  # or the file itself might not outlast a power cut
            while not self._closed and self._unsynced.wait():
                self._unsynced.clear()
                os.fdatasync(self._descriptor)
        except OSError as error:
            self._sync_error = error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _Records:
    """Gathers samples and annotations into records, and appends each to the file as it fills."""

    def __init__(self, descriptor: int, header: Header) -> None:
        *signals, notes = header.signals
        self.samples = 0
        self._descriptor = descriptor
        self._header = header
        self._rate = signals[0].per_record / header.record_s
        self._room = notes.per_record * header.sample_bytes
        self._low = np.array([signal.physical_min for signal in signals])
        self._high = np.array([signal.physical_max for signal in signals])
        self._codes = signals[0].digital_min, signals[0].digital_max
        self._record = np.empty((signals[0].per_record, len(signals)))
        self._filled = 0
        self._last = np.full(len(signals), np.nan)
        self.written = 0
        self._waiting: deque[bytes] = deque()
        self._urgent: deque[bytes] = deque()  # these say which samples are real, so they go first
        self._write(header.encode(), 0)

    def annotate(self, annotation: Annotation) -> None:
        encoded = _encoded(annotation)
        if len(encoded) > self._room - _STAMP_BYTES:
            raise BadInput(f"The annotation {annotation.text[:40]!r}... is too long to store. Shorten it.")
        self._waiting.append(encoded)

    def append(self, samples: Array) -> None:
        while len(samples):
            taken = samples[: len(self._record) - self._filled]
            self._record[self._filled : self._filled + len(taken)] = taken
            self._filled += len(taken)
            self.samples += len(taken)
            samples = samples[len(taken) :]
            if self._filled == len(self._record):
                self._store()

    def finish(self) -> None:
        """Pads the last record, and adds empty ones for as long as annotations are waiting."""
        while self._filled or self._waiting or self._urgent:
            self._record[self._filled :] = np.nan
            self._store()
        os.fsync(self._descriptor)

    def _store(self) -> None:
        self._mark_lost_rows()
        self._hold_over_gaps()
        share = (np.clip(self._record, self._low, self._high) - self._low) / (self._high - self._low)
        lowest, highest = self._codes
        digital = np.rint(share.T * (highest - lowest) + lowest).astype("<i4", order="C")
        body = digital.view(np.uint8).reshape(-1, 4)[:, : self._header.sample_bytes].tobytes()
        notes = f"+{_seconds(self.written * self._header.record_s)}\x14\x14\0".encode()
        for queue in (self._urgent, self._waiting):
            while queue and len(notes) + len(queue[0]) <= self._room:
                notes += queue.popleft()
        record = body + notes.ljust(self._room, b"\0")
        self._write(record, self._header.size + self.written * len(record))
        self.written += 1
        self._filled = 0
        self._write(field(self.written, 8), RECORD_COUNT_AT)

    def _mark_lost_rows(self) -> None:
        lost = ~np.isfinite(self._record).any(axis=1)
        edges = np.flatnonzero(np.diff(lost, prepend=False, append=False)) + self.written * len(self._record)
        for start, stop in edges.reshape(-1, 2):
            self._urgent.append(
                _encoded(Annotation(start / self._rate, (stop - start) / self._rate, NOT_ACQUIRED))
            )

    def _hold_over_gaps(self) -> None:
        """Other programs show the stored numbers, and a held value disturbs their filters least."""
        finite = np.isfinite(self._record)
        if not finite.all():
            rows = np.vstack([np.nan_to_num(self._last), self._record])
            newest = np.maximum.accumulate(finite * np.arange(1, len(rows))[:, None])
            self._record[:] = np.take_along_axis(rows, newest, axis=0)
        self._last[:] = self._record[-1]

    def _write(self, content: bytes, at: int) -> None:
        while content:
            done = os.pwrite(self._descriptor, content, at)
            content, at = content[done:], at + done


def _header(
    sample_bytes: int,
    rate: float,
    channels: Sequence[str],
    low: Array,
    high: Array,
    range_uv: float | None,
    annotation_bytes: int,
) -> Header:
    kind = "EDF" if sample_bytes == 2 else "BDF"
    codes = -(1 << 8 * sample_bytes - 1), (1 << 8 * sample_bytes - 1) - 1
    per_record = max(1, round(rate))
    transducer = f"{FULL_SCALE}{round(range_uv)}" if range_uv else ""
    signals = [
        SignalHeader(name, transducer, "uV", float(bottom), float(top), *codes, "", per_record)
        for name, bottom, top in zip(channels, low, high, strict=True)
    ]
    room = -(-(annotation_bytes + _STAMP_BYTES) // sample_bytes)
    notes = SignalHeader(f"{kind} Annotations", "", "", -1, 1, *codes, "", room)
    return Header(sample_bytes, 0, round(per_record / rate, 6), (*signals, notes), f"{kind}+C")


def _pieces(recording: Recording) -> Iterator[Array]:
    step = math.ceil(4 * recording.rate)
    for start in range(0, recording.samples, step):
        yield recording.read(start, min(start + step, recording.samples))


def _extent(recording: Recording) -> tuple[Array, Array]:
    """Whole microvolts around each channel's values: the narrower the range, the finer its steps."""
    low = np.full(len(recording.channels), np.inf)
    high = -low
    for piece in _pieces(recording):
        finite = np.isfinite(piece)
        low = np.minimum(low, piece.min(axis=0, where=finite, initial=np.inf))
        high = np.maximum(high, piece.max(axis=0, where=finite, initial=-np.inf))
    low = np.clip(np.floor(np.where(np.isfinite(low), low, 0)), -_WIDEST_UV, _WIDEST_UV - 1)
    return low, np.clip(np.ceil(high), low + 1, _WIDEST_UV)


def _encoded(annotation: Annotation) -> bytes:
    sign = "-" if annotation.onset_s < 0 else "+"
    duration = f"\x15{_seconds(annotation.duration_s)}" if annotation.duration_s > 0 else ""
    text = re.sub(r"[\0\x14\x15]", " ", annotation.text)  # the format's own separators
    return f"{sign}{_seconds(abs(annotation.onset_s))}{duration}\x14{text}\x14\0".encode()


def _seconds(value: float) -> str:
    return f"{value:.8f}".rstrip("0").rstrip(".")


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise EdgeBciError(
            f"Cannot write {path}: {error.strerror}. Check that the folder exists, is writable and has room."
        ) from error
