"""Taking memory at start-up, so that a small board runs short at boot and not in the middle of a ride."""

import ctypes

_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4  # <malloc.h>
_ALLOCATED = 7  # uordblks, among the ten ints of struct mallinfo


class _HeapInfo(ctypes.Structure):
    _fields_ = (("counts", ctypes.c_int * 10),)


def reserve_heap(size_bytes: int) -> None:
    """Later allocations up to this size reuse pages that are already resident. Needs glibc; else it does nothing."""
    libc = ctypes.CDLL(None)
    if hasattr(libc, "malloc_trim"):
        libc.mallopt(_M_MMAP_MAX, 0)  # large blocks come from the heap too
        libc.mallopt(_M_TRIM_THRESHOLD, 1 << 30)  # and it keeps what is freed
        bytearray(b"\1") * size_bytes


def heap_in_use_bytes() -> int:
    """A leak into the reserve shows here, and not in the resident size. 0 without glibc."""
    libc = ctypes.CDLL(None)
    if not hasattr(libc, "mallinfo"):
        return 0
    libc.mallinfo.restype = _HeapInfo
    return int(libc.mallinfo().counts[_ALLOCATED])
