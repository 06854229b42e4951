"""Keeps lost and impossible values out of the filters."""

from collections.abc import Callable

import numpy as np

from edgebci.formats.arrays import Array

MAX_GAP_S = 0.06
MAX_VALUE_UV = 1e7  # 10 V: beyond any amplifier, so such a value is treated as lost
_MAX_UV2 = MAX_VALUE_UV**2


class GapRepair:
    """Passes finite samples on to `sink`, one for each sample received.

    A gap of up to `max_gap` samples waits for its far side, and is bridged by a straight line. A longer one is
    refused: its channels are `missing`, and hold their last value. `resume` is called before a missing channel
    returns, since the signal jumps there.
    """

    def __init__(
        self, channels: int, max_gap: int, sink: Callable[[Array], None], resume: Callable[[], None]
    ) -> None:
        self.missing = np.zeros(channels, dtype=bool)
        self.missing_count = 0
        self.bridged = np.zeros(channels)  # samples made up so far, by channel
        self._sink, self._resume = sink, resume
        self._last = np.full(channels, np.nan)
        self._waiting = np.zeros((max_gap + 1, channels))
        self._count = 0
        self.overwhelmed = (
            False  # gaps come faster than samples: more is made up than any one gap accounts for
        )
        self._debt = 0  # samples lost on most channels less the other samples, lately

    def push(self, samples: Array) -> None:
        # One call finds NaN, infinity and absurd values alike.
        if self._count or self._debt or self.missing_count or not np.vdot(samples, samples) < _MAX_UV2:
            for row in samples:
                self._push_row(row)
        elif len(samples):
            self._last[...] = samples[-1]
            self._sink(samples)

    def restart(self) -> None:
        """What comes next does not follow on, so an open gap has no far side."""
        if self._count:
            self._release()
        self._last[:] = np.nan

    def _push_row(self, row: Array) -> None:
        lost = ~(np.abs(row) < MAX_VALUE_UV)
        if (self.missing & ~lost).any():
            self.restart()
            self._resume()
            self._set_missing(self.missing & lost)
        self._waiting[self._count] = np.where(lost, np.nan, row)
        self._count += 1
        waits = (lost & ~self.missing).any()
        widespread = waits and 2 * np.count_nonzero(lost) > len(lost)
        self._debt = min(2 * len(self._waiting), self._debt + 1) if widespread else max(0, self._debt - 1)
        self.overwhelmed = self._debt > len(self._waiting)
        if not waits:
            self._release()
        elif self._count == len(self._waiting):
            self._set_missing(self.missing | np.isnan(self._waiting).all(axis=0))
            self._release()

    def _set_missing(self, missing: Array) -> None:
        self.missing[:] = missing
        self.missing_count = int(missing.sum())

    def _release(self) -> None:
        rows, self._count = self._waiting[: self._count], 0
        lost = np.isnan(rows)
        self.bridged += lost.sum(axis=0) * ~self.missing
        for channel in np.flatnonzero(lost.any(axis=0)):
            values = np.concatenate([self._last[channel : channel + 1], rows[:, channel]])
            known = np.flatnonzero(~np.isnan(values))
            rows[:, channel] = (
                np.interp(np.arange(1, len(values)), known, values[known]) if len(known) else 0.0
            )
        self._last[...] = rows[-1]
        self._sink(rows)
