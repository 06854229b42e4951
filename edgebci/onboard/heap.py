"""Taking memory at start-up, so that a small board runs short at boot and not in the middle of a ride."""

import ctypes

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3  # <malloc.h>
_ALLOCATED = 7  # uordblks, among the ten ints of struct mallinfo
_LARGE_BYTES = 1 << 15
_PIECE_BYTES = _LARGE_BYTES // 2


class _HeapInfo(ctypes.Structure):
    _fields_ = (("counts", ctypes.c_int * 10),)


def reserve_heap(size_bytes: int) -> None:
    """Later allocations, up to `size_bytes` in all, reuse pages that are already resident. Needs glibc.

    A large block that finds no room is mapped by itself, and goes back to the system when freed.
    Left to itself, glibc would stretch the heap for each such block, and the heap would creep up for hours.
    """
    libc = ctypes.CDLL(None)
    if hasattr(libc, "malloc_trim"):
        libc.mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)
        libc.mallopt(_M_TRIM_THRESHOLD, 1 << 30)  # the heap keeps what is freed
        libc.mallopt(_M_TOP_PAD, 0)
        pieces = [bytearray(b"\1") * _PIECE_BYTES for _ in range(size_bytes // _PIECE_BYTES)]
        pieces.clear()


def heap_in_use_bytes() -> int:
    """A leak into the reserve shows here, and not in the resident size. 0 without glibc."""
    libc = ctypes.CDLL(None)
    if not hasattr(libc, "mallinfo"):
        return 0
    libc.mallinfo.restype = _HeapInfo
    return int(libc.mallinfo().counts[_ALLOCATED])
