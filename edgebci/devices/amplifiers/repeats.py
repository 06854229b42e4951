"""Notices a device that has stopped measuring but keeps sending: one sample, or a loop of old ones."""

import numpy as np

from edgebci.formats.arrays import Array

WINDOW_S = 0.08  # real EEG never repeats exactly for this long
MEMORY_S = 4.0  # the longest loop noticed
_FEWEST_ROWS = 10
_RAILED_SHARE = 0.9


class RepeatGuard:
    def __init__(self, rate: float, range_uv: float | None) -> None:
        self._window_bytes = 8 * max(_FEWEST_ROWS, round(WINDOW_S * rate))
        self._memory_bytes = 8 * round(MEMORY_S * rate) + self._window_bytes
        self._railed_uv = _RAILED_SHARE * range_uv if range_uv else np.inf
        self._history = bytearray()  # eight bytes a row: the wrapping sum of its bit patterns

    def repeats(self, rows: Array) -> bool:
        """Takes the next samples x channels (float64); true if the newest window has been seen before."""
        history = self._history
        history += rows.view(np.uint64).sum(axis=1).tobytes()
        del history[: -self._memory_bytes]
        if len(history) <= self._window_bytes:
            return False
        if history.find(history[-self._window_bytes :], 0, len(history) - 8) < 0:
            return False
        # Electrodes that are off, and NaN, are for the quality monitor: it can say which, and keeps watching.
        return bool((np.abs(rows[-1]) < self._railed_uv).any())
