"""Follows the screen's delay, when it is no longer that of the calibration."""

import math

import numpy as np

from edgebci.core.decoders.cvep.templates import Templates
from edgebci.formats.arrays import Array

MAX_DELAY_S = 0.08  # either way
REVIEW_S = 2.0
_STEP_S = 0.002
_GAZED_SHARE = 0.7  # of a stretch: the rider may have looked at the tile for only part of it
_MOST_NATS, _DOUBT_NATS, _PROOF_NATS = 10.0, 0.5, 16.0  # so no one stretch can move it
_SKIPS = 3  # stretches between reviews, once the delay is confirmed and no other is in sight


class Delay:
    """A cumulative sum for each other delay: of how much better it explains the EEG, whatever was looked at."""

    def __init__(self, templates: Templates, cycle_s: float, delay_s: float) -> None:
        self._templates, self._cycle_s = templates, cycle_s
        self._cycles = max(1, round(REVIEW_S / cycle_s))
        self.rows = round(self._cycles * templates.cycle_rows)  # in a stretch, at most
        reach = round(MAX_DELAY_S / _STEP_S)
        self._delays_s = _STEP_S * np.arange(-reach, reach + 1)
        self._turns = 2j * np.pi * np.arange(len(templates.common))
        # A series viewed as real pairs, times this, is its wave at each delay.
        turned = 2 * np.exp(np.outer(self._delays_s / cycle_s, self._turns))
        self._by_delay = np.ascontiguousarray(turned.view(float).T)
        self._leads = np.zeros(len(self._delays_s))
        self._count = 0
        self._to_family: Array | None = None
        self.moved = False
        self.set(delay_s)

    def set(self, delay_s: float) -> None:
        self._index = int(np.abs(self._delays_s - delay_s).argmin())
        self.delay_s = float(self._delays_s[self._index])
        self._leads[:] = 0
        self._confirmed, self._skips = False, 0

    def review(self, rows: Array, phase: float, count: int, noise: float) -> None:
        """`rows` are components, shown the first `count` codes. `phase` is the first's, by the screen."""
        templates = self._templates
        if self._skips:
            self._skips -= 1
            return
        if count != self._count:
            self._count, self._to_family = count, self._turns_to_family(count)
        if self._to_family is None:
            return
        families = templates.families[:count]
        series = np.fft.rfft(rows, self.rows, axis=0)[:: self._cycles][: len(self._turns)]
        series *= np.exp(-phase * self._turns)[:, None]
        series -= len(rows) * templates.common
        agreement = np.einsum("fhk,hk->fh", templates.matched, series.conj())[families] * self._to_family
        found = agreement.view(float) @ self._by_delay
        expected = len(rows) * templates.nats_a_row[families, None]
        nats = np.minimum(_GAZED_SHARE * (found - _GAZED_SHARE * expected) / noise, 500)
        explained = np.log1p(np.exp(nats).mean(axis=0))
        gains = np.minimum(explained - explained[self._index], _MOST_NATS) - _DOUBT_NATS
        np.maximum(self._leads + gains, 0, out=self._leads)
        if self._leads.max() >= _PROOF_NATS:
            self.set(self._delays_s[np.where(self._leads >= _PROOF_NATS, explained, -math.inf).argmax()])
            self.moved = True
        self._confirmed |= explained[self._index] >= _MOST_NATS
        self._skips = _SKIPS * (self._confirmed and self._leads.max() < _MOST_NATS / 2)

    def _turns_to_family(self, count: int) -> Array | None:
        """None where a delay could pass for another tile's shift."""
        families, leads = self._templates.families[:count], self._templates.leads[:count]
        apart = np.abs((leads[:, None] - leads + 0.5) % 1 - 0.5) * self._cycle_s
        if ((families[:, None] == families) & (apart < 2.5 * MAX_DELAY_S)).sum() > count:
            return None
        return np.exp(np.outer(leads, self._turns))
