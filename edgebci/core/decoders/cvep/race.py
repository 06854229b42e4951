"""The stopping rule: a cumulative sum for each tile (Page 1954), so a gaze may begin or change at any moment."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from edgebci.formats.arrays import Array

# Two codes can agree for a third of a second, which a strong response would turn into a choice. So evidence
# may come only so fast: in nats a second, the rider's usual and then the most that counts.
_USUAL_RATES, _MOST_RATES = (7.0, 30.0), (27.0, 17.0)
# A recording's span says when the gaze began, which on the chair nobody knows. So a gaze from its start needs less
# evidence than on the chair, and one that begins later needs more: unwanted choices then hardly grow with its length.
_PROMPT_NATS, _LATE_NATS = 2.9, 3.0
# Noise takes a sum to h nats about this many times in e^h hours. The lower bar is reached more freely.
_CHANCES_AN_HOUR, _STOP_CHANCES_AN_HOUR = 3600.0, 9000.0
_DWELL_EDGE_S, _DWELL_SHARE = 0.16, 0.8  # each end of a dwell must give this share of the usual evidence


class Rule(NamedTuple):
    false_per_hour: float  # choices while looking at no tile
    stop_false_per_hour: float
    confidence: float  # that it is this tile and not another
    dwell_s: float  # a shorter look is reading


class Race:
    """One selection. Its sums are lists: for a menu's few tiles they are quicker than numpy.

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
        self._none: list[float] = np.log(rule.false_per_hour * prior / _CHANCES_AN_HOUR).tolist()
        if stop_first:
            self._none[0] = math.log(rule.stop_false_per_hour / _STOP_CHANCES_AN_HOUR)
        self._scores = [none + _PROMPT_NATS * known_onset for none in self._none]  # 0 is a tile's bar
        self._floors = [none - _LATE_NATS * known_onset for none in self._none]
        self._cap = float(np.interp(usual_nats_a_second, _USUAL_RATES, _MOST_RATES)) * hop_s
        self._lead = math.log(rule.confidence / (1 - rule.confidence))
        self._stop_first = stop_first
        self._dwells = rule.dwell_s > 0 and not known_onset
        self._edge = max(1, round(_DWELL_EDGE_S / hop_s))
        self._edge_nats = _DWELL_SHARE * self._edge * min(usual_nats_a_second * hop_s, self._cap / 2)
        self._recent: deque[tuple[list[float], float]] = deque(maxlen=max(1, round(rule.dwell_s / hop_s)))
        self.hops = 0

    def run(self, evidence: list[float], scale: float = 1.0) -> int | None:
        """Takes a hop's evidence for each tile, which `scale` discounts. Gives the tile that has won, from 0."""
        cap = self._cap
        self._scores = scores = [
            (score if score > floor else floor) + (cap if nats * scale > cap else nats * scale)
            for score, floor, nats in zip(self._scores, self._floors, evidence, strict=True)
        ]
        self._recent.append((evidence, scale))
        self.hops += 1
        best = max(scores)
        return self._winner(scores.index(best)) if best >= 0 else None

    def evidence(self) -> tuple[float, ...]:
        pairs = zip(self._scores, self._floors, strict=True)
        return tuple(
            [0.0 if score < floor else 1.0 if score > 0 else 1 - score / floor for score, floor in pairs]
        )

    def probability(self, tile: int) -> float:
        """Against the other tiles, and against none."""
        own = self._scores[tile]
        return 1 / sum(math.exp(score - own) for score in (*self._scores, self._none[tile]))

    def _winner(self, leader: int) -> int | None:
        others = self._scores.copy()
        if self._stop_first and others[0] >= 0:
            return 0
        best = others.pop(leader)
        if best - max(others, default=-math.inf) < self._lead or (
            self._dwells and not self._has_dwelt(leader)
        ):
            # Without a ceiling, a long tie would take as long to undo.
            self._scores = [score + min(0.0, 2 * self._lead - best) for score in self._scores]
            return None
        return leader

    def _has_dwelt(self, tile: int) -> bool:
        """It was looked at a dwell ago, and still is."""
        gains, edge = [min(evidence[tile] * scale, self._cap) for evidence, scale in self._recent], self._edge
        return (
            len(gains) == self._recent.maxlen and min(sum(gains[:edge]), sum(gains[-edge:])) > self._edge_nats
        )
