"""Shifts Python's wall clock in the process under test, and nowhere else. `hil` puts this on its PYTHONPATH.

The shared file holds the offset in seconds, then a byte that we set, to prove that the shift is in place.
"""

import mmap
import os
import struct
import time
from pathlib import Path

with Path(os.environ["EDGEBCI_HIL_CLOCK"]).open("r+b") as _file:
    _shared = mmap.mmap(_file.fileno(), 0)
_true_ns = time.time_ns


def _shifted_ns() -> int:
    return _true_ns() + int(struct.unpack_from("<q", _shared)[0]) * 10**9


vars(time).update(time_ns=_shifted_ns, time=lambda: _shifted_ns() / 1e9)
_shared[8] = 1
