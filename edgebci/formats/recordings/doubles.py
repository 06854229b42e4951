"""A marker that was sent or recorded twice counts once. Counted twice, its noise would pass for a response."""

from collections.abc import Hashable

DOUBLE_S = 0.1  # no item flashes again this soon
_MOST_KINDS = 256


class Doubles:
    def __init__(self, rate: float) -> None:
        self._reach = DOUBLE_S * rate
        self._last: dict[Hashable, int] = {}

    def repeats(self, sample: int, marker: Hashable) -> bool:
        """Whether this marker has just been seen. If not, it is remembered."""
        if marker in self._last and abs(sample - self._last[marker]) < self._reach:
            return True
        if len(self._last) >= _MOST_KINDS:
            self._last.clear()
        self._last[marker] = sample
        return False
