"""Sweeps of a flat laser scanner, and the .npz file that holds a ride's worth of them."""

import io
import math
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_bounded, replacing
from edgebci.formats.scan_journal import MAGIC, journal_arrays

VERSION = 1  # a file with no `version` is version 1, so that three lines of numpy can write one
MAX_BEAMS = 8192
MAX_SCANS = 100_000
MAX_RANGES = 1 << 25  # an hour at 10 scans a second and 900 beams
_MAX_FILE_BYTES = 8 * (MAX_RANGES + 4 * MAX_SCANS)
_KEYS = ("t", "ranges", "angle_min", "angle_step")


@dataclass(frozen=True, eq=False)
class Scan:
    """One sweep, in the scanner's own frame. Angles run anticlockwise from straight ahead."""

    t: float  # seconds
    ranges: Array  # metres, one a beam; NaN for no return, and 0 for something too close to measure
    angle_min: float  # radians, of the first beam
    angle_step: float

    @property
    def angles(self) -> Array:
        return self.angle_min + self.angle_step * np.arange(len(self.ranges))


def write_scans(path: Path, scans: Sequence[Scan]) -> None:
    if len({(len(scan.ranges), scan.angle_min, scan.angle_step) for scan in scans}) != 1:
        raise BadInput(f"Cannot write {path}: it takes one or more scans, all with the same beams.")
    with replacing(path, 0o644) as file:
        np.savez_compressed(
            file,
            version=VERSION,
            t=np.array([scan.t for scan in scans], float),
            ranges=np.array([scan.ranges for scan in scans], np.float32),
            angle_min=scans[0].angle_min,
            angle_step=scans[0].angle_step,
        )


def read_scans(path: Path) -> list[Scan]:
    """From an .npz, or from the journal that a recording left when it was cut off."""
    arrays = _read_arrays(path)
    if (version := arrays.get("version", np.array(VERSION)).ravel().tolist()) != [VERSION]:
        raise BadInput(f"{path} is of version {version[:1]}, and this edgebci reads {VERSION}. Upgrade it.")
    if missing := [key for key in _KEYS if key not in arrays]:
        raise BadInput(f"{path} has no {', '.join(missing)}. A file of scans holds {', '.join(_KEYS)}.")
    t, ranges = arrays["t"].astype(float), arrays["ranges"]
    if ranges.ndim != 2 or t.shape != ranges.shape[:1]:
        raise BadInput(
            f"{path}: ranges has shape {ranges.shape} and t {t.shape}. Give one row and one time a scan."
        )
    if not (0 < len(t) <= MAX_SCANS and 1 < ranges.shape[1] <= MAX_BEAMS):
        raise BadInput(
            f"{path} holds {len(t):,} scans of {ranges.shape[1]:,} beams. "
            f"Give 1 to {MAX_SCANS:,} scans of 2 to {MAX_BEAMS:,} beams."
        )
    if not np.isfinite(t).all() or (np.diff(t) < 0).any() or (len(t) > 1 and np.median(np.diff(t)) > 5):
        raise BadInput(f"{path}: t must be in seconds, never run backwards, and rise by under 5 s a scan.")
    first, step = (float(a.item()) if a.size == 1 else math.nan for a in map(arrays.__getitem__, _KEYS[2:]))
    if not (abs(first) <= 1.01 * math.tau and 0 < abs(step) * (ranges.shape[1] - 1) <= 1.01 * math.tau):
        raise BadInput(
            f"{path}: angle_min and angle_step must be one number each, and the beams span at most a turn. "
            "Give radians, not degrees."
        )
    with np.errstate(over="ignore", invalid="ignore"):
        ranges = ranges.astype(np.float32)
    ranges[ranges == np.inf] = np.nan  # as ROS writes "nothing in range"; its -inf is "too close"
    ranges[ranges < 0] = 0
    if np.count_nonzero(ranges > 100) > np.count_nonzero(ranges > 0) / 2:
        raise BadInput(f"{path}: most ranges are over 100. Give metres, and NaN for no return.")
    return [Scan(when, row, first, step) for when, row in zip(t.tolist(), ranges, strict=True)]


def _read_arrays(path: Path) -> dict[str, Array]:
    content = read_bounded(path, _MAX_FILE_BYTES)
    try:
        if content.startswith(MAGIC):
            return journal_arrays(content)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            present = [key for key in (*_KEYS, "version") if f"{key}.npy" in archive.namelist()]
            return {key: _read_array(archive, key, path) for key in present}
    except Exception as error:  # zipfile and numpy's header parser raise a dozen kinds between them
        if isinstance(error, BadInput):
            raise
        raise BadInput(
            f"{path} is not an .npz file of scans, or is damaged. Copy it again, or make one with "
            "`edgebci map record`."
        ) from error


def _read_array(archive: zipfile.ZipFile, key: str, path: Path) -> Array:
    """The header is checked first: `np.load` would allocate whatever it claims."""
    with archive.open(f"{key}.npy") as member:
        old = np.lib.format.read_magic(member) == (1, 0)
        read_header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, by_column, dtype = read_header(member)
        if dtype.kind not in "fiu":
            raise BadInput(f"{path}: {key} must be an array of plain numbers. Save it as floats.")
        if not 0 <= (count := math.prod(shape)) <= MAX_RANGES:
            raise BadInput(
                f"{path}: {key} has {count:,} values; the limit is {MAX_RANGES:,}. Split the ride."
            )
        values = np.frombuffer(member.read(count * dtype.itemsize), dtype)
        return values.reshape(shape, order="F" if by_column else "C")
