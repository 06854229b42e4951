"""From a board's packet counter to the number of each sample, so that every loss is counted and placed."""

from typing import NamedTuple

from edgebci.formats.errors import DeviceError

_REPEAT_COST, _MOST_REPEAT_DEBT = 3, 90  # against 1 for a good sample: over a quarter are repeats


class Counting(NamedTuple):
    wrap: int | None  # None: its maker does not say, so it is taken to wrap after the highest value seen
    samples: int = 1  # in a packet
    step: int = 1  # from one packet to the next


class Numbering:
    def __init__(self, device: str, counting: Counting) -> None:
        self._device, self._counting = device, counting
        self._counter: int | None = None
        self._highest = 0
        self._packet_start = 0  # the number of the first sample of the newest packet
        self._filled = 0  # samples seen of that packet
        self._debt = 0
        self._has_packet_0 = False

    def feed(self, counters: list[int]) -> tuple[list[int], list[int]]:
        """Which of these samples to keep, and their rising numbers.

        A sample too many for its packet is left out. BrainFlow makes one of a Daisy's half that lost its partner.
        """
        kept, numbers, size = [], [], self._counting.samples
        for at, counter in enumerate(counters):
            if self._counter is None:  # we may have come in halfway through a packet, so wait for the next
                self._filled, self._debt = (0, 0) if size == 1 else (size, -_REPEAT_COST * size)
            elif counter != self._counter:
                self._begin_packet(self._counter, counter)
            self._counter, self._highest = counter, max(self._highest, counter)
            if self._filled < size:
                kept.append(at)
                numbers.append(self._packet_start + self._filled)
                self._filled += 1
                self._debt = max(0, self._debt - 1)
            else:
                self._debt += _REPEAT_COST
        if self._debt > _MOST_REPEAT_DEBT:
            raise DeviceError(
                f"{self._device} keeps repeating its counter. Switch it off and on, move it closer, and switch "
                "off any other of its kind."
            )
        return kept, numbers

    def _begin_packet(self, last: int, counter: int) -> None:
        wrap, size, step = self._counting
        rise, self._filled = counter - last, 0
        if wrap or rise < 0:
            rise %= wrap or self._highest + 1
        self._has_packet_0 |= not rise
        if wrap and self._has_packet_0:
            # A Ganglion with firmware 2 counts 1 to 100, or 101 to 200, with a packet 0 of one sample between.
            start, end = ((value - 1) % wrap * size + 1 if value else 0 for value in (last, counter))
            self._packet_start += (end - start) % (wrap * size + 1)
        else:
            self._packet_start += -(-rise // step) * size
