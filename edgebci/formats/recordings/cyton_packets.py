"""The bytes of an OpenBCI Cyton, from a port or from a log of one.

A packet is 0xA0, a counter, eight big-endian int24 samples, six auxiliary bytes and 0xC0 to 0xCF. It has no
checksum, so framing and counter are all there is to trust.
"""

import numpy as np

from edgebci.formats.arrays import Array

PACKET_BYTES = 33
PACKET_RATE = 250.0
HEADER = 0xA0
FOOTER = 0xC0
GAIN = 24
RANGE_UV = 4.5e6 / GAIN
UV_PER_COUNT = RANGE_UV / (2**23 - 1)
_PACKETS_TO_LOCK = 3


class PacketParser:
    """Finds the packets in a stream of bytes, however it is cut up. Keeps under 100 bytes between calls."""

    def __init__(self) -> None:
        self._held = b""
        self._aligned = False
        self._counter: int | None = None
        self._index = 0

    def feed(self, content: bytes) -> tuple[list[int], Array]:
        """Each new packet's index, and packets x 8 in microvolts.

        An index is the counter with its wraps added, so a step of more than 1 is a loss. Whole wraps of loss
        cannot be seen here: only a clock shows them.
        """
        stream, at = self._held + content, 0
        indices, payloads = [], []
        while len(stream) - at >= PACKET_BYTES:
            if not self._aligned:
                at = self._lock(stream, at)
                if not self._aligned:
                    break
            elif not _framed(stream, at):
                self._aligned = False
                continue
            elif self._step(stream[at + 1]) != 1:
                if len(stream) - at < 2 * PACKET_BYTES:
                    break
                if not self._jump_is_confirmed(stream, at):
                    at += PACKET_BYTES
                    continue
            self._index += self._step(stream[at + 1])
            self._counter = stream[at + 1]
            indices.append(self._index)
            payloads.append(stream[at + 2 : at + 26])
            at += PACKET_BYTES
        self._held = stream[at:]
        # Each sample, read as the top three bytes of an int32: the shift then extends its sign.
        counts = np.ndarray((len(indices), 8), ">i4", b"".join(payloads) + b"\0", strides=(24, 3)) >> 8
        return indices, counts * UV_PER_COUNT

    def _step(self, counter: int) -> int:
        """1 to 256; the first packet's index is its counter."""
        return counter if self._counter is None else (counter - self._counter - 1) % 256 + 1

    def _jump_is_confirmed(self, stream: bytes, at: int) -> bool:
        """A damaged counter is followed by a jump back, and the two then add up to more than a wrap."""
        following = at + PACKET_BYTES
        onward = (stream[following + 1] - stream[at + 1] - 1) % 256 + 1
        return _framed(stream, following) and self._step(stream[at + 1]) + onward < 256

    def _lock(self, stream: bytes, at: int) -> int:
        """Skip to several packets in a row with consecutive counters, or to the bytes too few to judge."""
        while len(stream) - at >= _PACKETS_TO_LOCK * PACKET_BYTES:
            places = enumerate(range(at, at + _PACKETS_TO_LOCK * PACKET_BYTES, PACKET_BYTES))
            if all(_framed(stream, p) and stream[p + 1] == (stream[at + 1] + n) % 256 for n, p in places):
                self._aligned = True
                break
            found = stream.find(HEADER, at + 1)
            at = len(stream) if found < 0 else found
        return at


def _framed(stream: bytes, at: int) -> bool:
    return stream[at] == HEADER and stream[at + PACKET_BYTES - 1] & 0xF0 == FOOTER


class DaisyPairer:
    """With a Daisy, odd packets hold inputs 1 to 8, and even ones 9 to 16, each 4 ms after the last.

    A sample is an odd packet and the next, or with `daisy_first`, as in BrainFlow and OpenBCI's GUI, an even one
    and the next.
    """

    def __init__(self, daisy_first: bool = False) -> None:
        self._daisy_first = daisy_first
        self._index = 0  # packet 0 is filler, so this pairs with nothing
        self._first_half = np.empty(8)

    def feed(self, indices: list[int], halves: Array) -> tuple[list[int], Array]:
        """Each whole sample's index, and samples x 16. A half without its partner is dropped."""
        whole: list[int] = []
        rows = np.empty((len(indices) // 2 + 1, 16))
        for index, half in zip(indices, halves, strict=True):
            if index % 2 != self._daisy_first:
                self._index, self._first_half = index, half
            elif self._index and index == self._index + 1:
                row = rows[len(whole)]
                row[:8], row[8:] = (half, self._first_half) if self._daisy_first else (self._first_half, half)
                whole.append(index // 2)
        return whole, rows[: len(whole)]
