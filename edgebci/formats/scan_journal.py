"""Scans as they are recorded. An .npz is whole only once closed; this is readable wherever it is cut off.

A header, then for each scan its time as a double and its ranges as floats, all little-endian.
"""

import os
import struct
from pathlib import Path

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.files import sync_folder

MAGIC = b"edgebci scans\n"
_HEADER = struct.Struct(f"<{len(MAGIC)}sHHdd")  # magic, version, beams, angle_min, angle_step
_VERSION = 1


class ScanJournal:
    """Raises OSError if `path` exists or the disk fails."""

    def __init__(self, path: Path, beams: int, angle_min: float, angle_step: float) -> None:
        self._file = path.open("xb")
        self._file.write(_HEADER.pack(MAGIC, _VERSION, beams, angle_min, angle_step))
        sync_folder(path.parent)

    def append(self, t: float, ranges: Array) -> None:
        self._file.write(struct.pack("<d", t) + ranges.astype("<f4").tobytes())
        self._file.flush()

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def journal_arrays(content: bytes) -> dict[str, Array]:
    """As the .npz would hold them."""
    _, version, beams, angle_min, angle_step = _HEADER.unpack_from(content)
    record = np.dtype([("t", "<f8"), ("ranges", "<f4", (beams,))])
    records = np.frombuffer(content, record, (len(content) - _HEADER.size) // record.itemsize, _HEADER.size)
    # A power cut can leave zeros where the last second should be.
    records = records[: 1 + np.flatnonzero(records["t"] > 0).max(initial=0)]
    values = {"version": version, "angle_min": angle_min, "angle_step": angle_step}
    return {"t": records["t"], "ranges": records["ranges"]} | {k: np.array(v) for k, v in values.items()}
