"""Gives back the memory that only start-up needed, so that it is not locked for the whole ride."""

import ctypes
import gc
import mmap
from pathlib import Path

from edgebci.formats.bundle.model import rehearse_models
from edgebci.onboard.heap import reserve_heap

_RESERVE_BYTES = 1 << 20  # for lessons on their way to the learner, and weights on their way back
# Of onnxruntime it is the graph optimiser that goes. The others check the bundle, or are imported and never used.
_START_UP_LIBRARIES = ("/onnxruntime", "/libcrypto", "/libssl", "/libsqlite3", "/libgfortran", "/unicodedata")


def _read_only_mappings() -> list[tuple[int, int]]:
    """Start and length of those libraries' pages that are still as they are in their files."""
    found, mapping = [], None
    for line in Path("/proc/self/smaps").read_text(errors="replace").splitlines():
        first, second, *_ = *line.split(), ""
        if not first.endswith(":"):
            start, stop = (int(address, 16) for address in first.split("-"))
            wanted = "w" not in second and any(name in line for name in _START_UP_LIBRARIES)
            mapping = (start, stop - start) if wanted else None
        elif first == "Anonymous:" and second == "0" and mapping:  # else the loader has patched some
            found.append(mapping)
    return found


def shed_start_up() -> None:
    """Call after building an engine, while parked. It unlocks memory: lock it again afterwards.

    A page that is dropped is read again from its file if it is ever needed. Each graph is run once, so that those
    which a tick needs are back before the first tick.
    """
    gc.unfreeze()
    gc.collect()
    gc.freeze()
    gc.disable()
    libc = ctypes.CDLL(None)
    if hasattr(libc, "malloc_trim"):  # Linux with glibc
        libc.munlockall()
        libc.malloc_trim(0)
        for start, length in _read_only_mappings():
            libc.madvise(ctypes.c_void_p(start), ctypes.c_size_t(length), mmap.MADV_DONTNEED)
    rehearse_models()
    reserve_heap(_RESERVE_BYTES)
