"""The stopping rule: a cumulative sum for each tile (Page 1954), so a gaze may begin or change at any moment."""

import math
from typing import NamedTuple

import numpy as np

from edgebci.formats.arrays import Array

# Two codes can agree for a third of a second, which a strong response would turn into a choice. So evidence
# may come only so fast: in nats a second, the rider's usual and then the most that counts.
_USUAL_RATES, _MOST_RATES = (7.0, 30.0), (27.0, 17.0)
KNOWN_ONSET_NATS = 2.6  # a recording's span says when the gaze began, which on the chair nobody knows
# Noise takes a sum to h nats about this many times in e^h hours. The lower bar is reached more freely.
_CHANCES_AN_HOUR, _STOP_CHANCES_AN_HOUR = 3600.0, 9000.0
_DWELL_EDGE_S, _DWELL_SHARE = 0.16, 0.8  # each end of a dwell must give this share of the usual evidence


class Rule(NamedTuple):
    false_per_hour: float  # choices while looking at no tile
    stop_false_per_hour: float
    confidence: float  # that it is this tile and not another
    dwell_s: float  # a shorter look is reading


class Race:
    """One selection. For each hop, fill `slot` with the tiles' evidence, then call `run`.

    With `stop_first`, tile 0 stops the chair: it has a lower bar, needs no dwell and need not lead.
    """

    def __init__(
        self,
        rule: Rule,
        hop_s: float,
        usual_nats_a_second: float,
        prior: Array,
        known_onset: bool = False,
        stop_first: bool = False,
    ) -> None:
        self._bars = np.log(_CHANCES_AN_HOUR / (rule.false_per_hour * prior))
        if stop_first:
            self._bars[0] = math.log(_STOP_CHANCES_AN_HOUR / rule.stop_false_per_hour)
        self._floors = -self._bars
        self._scores = self._floors + KNOWN_ONSET_NATS * known_onset  # a tile at 0 has reached its bar
        self._caps = np.full(len(prior), np.interp(usual_nats_a_second, _USUAL_RATES, _MOST_RATES) * hop_s)
        self._scale = np.ones(())
        self._lead = math.log(rule.confidence / (1 - rule.confidence))
        self._stop_first = stop_first
        self._dwells = rule.dwell_s > 0 and not known_onset
        self._edge = max(1, round(_DWELL_EDGE_S / hop_s))
        self._edge_nats = _DWELL_SHARE * self._edge * min(usual_nats_a_second * hop_s, self._caps[0] / 2)
        self._recent = np.zeros((max(1, round(rule.dwell_s / hop_s)), len(prior)))
        self._slots = list(self._recent)
        self.slot = self._slots[0]
        self.hops = 0

    def run(self, scale: float) -> int | None:
        """The tile that has won, from 0. `scale` discounts this hop's evidence."""
        slot, scores = self.slot, self._scores
        self._scale[()] = scale
        np.multiply(slot, self._scale, slot)
        np.minimum(slot, self._caps, out=slot)
        np.maximum(scores, self._floors, out=scores)
        np.add(scores, slot, scores)
        self.hops += 1
        self.slot = self._slots[self.hops % len(self._slots)]
        leader = scores.argmax()
        return None if scores.item(leader) < 0 else self._winner(int(leader))

    def evidence(self) -> tuple[float, ...]:
        return tuple(np.clip(1 + self._scores / self._bars, 0, 1).tolist())

    def probability(self, tile: int) -> float:
        """Against the other tiles, and against none."""
        own = self._scores[tile]
        return float(1 / (np.exp(self._scores - own).sum() + math.exp(-own - self._bars[tile])))

    def _winner(self, leader: int) -> int | None:
        scores = self._scores.tolist()
        if self._stop_first and scores[0] >= 0:
            return 0
        best = scores.pop(leader)
        if best - max(scores, default=-math.inf) < self._lead or (
            self._dwells and not self._has_dwelt(leader)
        ):
            # Without a ceiling, a long tie would take as long to undo.
            np.minimum(self._scores, self._scores + (2 * self._lead - best), out=self._scores)
            return None
        return leader

    def _has_dwelt(self, tile: int) -> bool:
        """It was looked at a dwell ago, and still is."""
        gains, oldest = self._recent[:, tile].tolist(), self.hops % len(self._recent)
        gains, edge = gains[oldest:] + gains[:oldest], self._edge
        return self.hops >= len(gains) and min(sum(gains[:edge]), sum(gains[-edge:])) > self._edge_nats
