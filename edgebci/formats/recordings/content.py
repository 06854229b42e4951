"""Tells EEG from steps, counters and clocks by the samples. A column of answers must never be trained on.

A bad electrode is still an electrode, and the front end names it. So one second that wanders as a voltage does
is enough to keep a channel, and so are a flat line, hum, a flickering last bit and a swing between the rails.
"""

from dataclasses import dataclass, field

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.recordings.names import is_electrode, is_place
from edgebci.formats.recordings.source import Source
from edgebci.formats.recordings.units import LARGEST_OFFSET_UV

STEPS, RAMP, CONSTANT = "steps", "a counter, clock or ramp", "one value, or a few"
_FEWEST_SAMPLES = 100  # fewer tell nothing
_GLANCES = 5
_FEW = 8
_CHANGES_A_SECOND = 80  # more than any stimulus code makes, and fewer than clipped mains hum does
_MOST_CODES_A_SECOND = 24
_LOWEST_RAIL_UV = 100.0
_BEYOND_CODES_UV = 70_000.0  # no 16-bit trigger gets here, but an open input does
_EDGE_SAMPLES, _FEWEST_EDGES, _MOST_EDGES = 4, 8, 200


def not_eeg(source: Source, rate: float, scales: dict[int, float]) -> dict[int, str]:
    """What each of these signals holds, if it is not EEG. `scales` gives their microvolts a unit."""
    if source.samples < _FEWEST_SAMPLES:
        return {}
    length = min(max(round(rate), _FEWEST_SAMPLES), source.samples)
    labels = {index: source.signals[index].label for index in scales}
    # Most electrodes show at a glance what they are. Only the other channels cost a pass over the file.
    suspects = set(scales)
    strange = {index for index, label in labels.items() if not is_electrode(label)}
    if len(strange) > _FEW:  # then that is just how this lab names its electrodes
        strange = set()
    for start in np.linspace(0, source.samples - length, _GLANCES).astype(int).tolist():
        if glanced := [index for index in suspects if index not in strange]:
            window = source.read(start, start + length)
            suspects -= {i for i in glanced if _motion(_known(window[:, i]), rate) == "wanders"}
    if not suspects:
        return {}
    tallies = {index: _Tally(rate, is_electrode(labels[index])) for index in sorted(suspects)}
    for piece in source.pieces(list(tallies), length):
        for tally, values in zip(tallies.values(), piece.T, strict=True):
            for start in range(0, len(values), length):
                tally.add(_known(values[start : start + length]))
    verdicts = {
        index: tally.verdict(is_place(labels[index]), scales[index]) for index, tally in tallies.items()
    }
    # A constant is a flat or dead electrode, unless the electrodes have names and this is not one.
    named = 2 * sum(map(is_place, labels.values())) >= len(labels) - sum(map(bool, verdicts.values())) > 0
    return {
        index: verdict
        for index, verdict in verdicts.items()
        if verdict and (verdict != CONSTANT or (named and not is_electrode(labels[index])))
    }


def _known(values: Array) -> Array:
    return values[np.abs(values) < 1e100]


def _motion(values: Array, rate: float) -> str:
    """Within about a second: holds, ramps or wanders."""
    steps = np.diff(values)
    moves = steps[steps != 0]
    busy = len(moves) >= len(steps) * min(_CHANGES_A_SECOND / rate, 0.5)
    if len(moves) < 8 or not (busy or len(np.unique(values)) > _MOST_CODES_A_SECOND):
        return "holds"
    usual = np.median(moves)
    one_way = min((moves > 0).sum(), (moves < 0).sum()) <= 0.02 * len(moves) + 1
    counts = np.mean(np.abs(moves - usual) <= 0.05 * abs(usual)) > 0.7
    return "ramps" if one_way or counts else "wanders"


def _tells_time(values: Array, rate: float) -> bool:
    """Seconds or milliseconds, with so much jitter that they sometimes run backwards."""
    half = len(values) // 2
    rises = (values[half : 2 * half] - values[:half]) * rate / half
    return any(np.mean(np.abs(rises / per_second - 1) < 0.2) > 0.9 for per_second in (1, 1e3))


def _has_two_levels(values: Array) -> bool:
    """Pulses with a little noise on them, as a photodiode or an analogue trigger input gives."""
    low, span = values.min(), np.ptp(values)
    return bool(np.mean(np.abs(values - low - span / 2) > 0.4 * span) > 0.97)


def _edge(values: Array) -> Array | None:
    """The shape of the sharpest rise, if it towers over the usual change. A filter rounds a step, but leaves this."""
    steps = np.diff(values)
    at = int(steps.argmax())
    if steps[at] <= 10 * np.median(np.abs(steps)) or not _EDGE_SAMPLES <= at < len(steps) - _EDGE_SAMPLES:
        return None
    return steps[at - _EDGE_SAMPLES : at + _EDGE_SAMPLES + 1] / steps[at]


@dataclass
class _Tally:
    rate: float
    electrode: bool  # its name is an electrode's, which earns it the benefit of the doubt
    wandering: int = 0  # seconds, as are the next three
    ramping: int = 0
    pulsing: int = 0
    timing: int = 0
    changes: int = 0
    flickers: int = 0  # changes that come too soon after the last two to be a new event
    least_change: float = np.inf
    low: float = np.inf
    high: float = -np.inf
    largest_wander: float = 0.0
    most_levels: int = 0  # within a second that wanders
    edges: list[Array] = field(default_factory=list)  # at most one a second
    last: Array = field(default_factory=lambda: np.empty(0))

    def add(self, values: Array) -> None:
        if not len(values):
            return
        motion = _motion(values, self.rate)
        self.ramping += motion == "ramps"
        if motion == "wanders":
            if not self.electrode and _tells_time(values, self.rate):
                self.timing += 1
            elif not self.electrode and _has_two_levels(values) and self._seldom_crosses(values):
                self.pulsing += 1
            else:
                self.wandering += 1
                self.most_levels = max(self.most_levels, len(np.unique(values)))
                self.largest_wander = max(self.largest_wander, float(np.ptp(values)))
            if not self.electrode and len(self.edges) < _MOST_EDGES and (edge := _edge(values)) is not None:
                self.edges.append(edge)
        steps = np.diff(np.concatenate([self.last, values]))
        places = np.flatnonzero(steps)
        self.changes += len(places)
        self.flickers += int((places[2:] - places[:-2] <= 4).sum())
        self.least_change = np.abs(steps[places]).min(initial=self.least_change)
        self.low, self.high = min(self.low, values.min()), max(self.high, values.max())
        self.last = values[-1:].copy()

    def _seldom_crosses(self, values: Array) -> bool:
        crossings = np.count_nonzero(np.diff(values > values.min() + np.ptp(values) / 2))
        return bool(crossings < len(values) * _CHANGES_A_SECOND / self.rate)

    def _repeats_one_edge(self) -> bool:
        """Blinks and an electrode's pops differ from each other, and come too seldom."""
        if len(self.edges) < np.clip(self.wandering / 5, _FEWEST_EDGES, _MOST_EDGES):
            return False
        return bool(np.median(np.abs(self.edges - np.median(self.edges, axis=0)).max(axis=1)) < 0.05)

    def verdict(self, on_the_head: bool, scale: float) -> str:
        span = self.high - self.low
        if (self.pulsing >= 5 and self.largest_wander < 0.2 * span) or self._repeats_one_edge():
            return STEPS
        if self.timing + self.ramping > 10 * self.wandering and self.timing:
            return RAMP
        if self.wandering or self.pulsing:
            return CONSTANT if 0 < self.most_levels <= _FEW else ""
        if not self.changes:
            return CONSTANT
        if self.ramping:
            return RAMP
        last_bit = span < 4.5 * self.least_change and self.flickers > 2 + 0.005 * self.changes
        railed = abs(self.high + self.low) < 0.01 * span and (
            _LOWEST_RAIL_UV <= self.high * scale <= LARGEST_OFFSET_UV
        )
        glitching = (
            self.electrode and _BEYOND_CODES_UV < max(self.high, -self.low) * scale <= LARGEST_OFFSET_UV
        )
        stuck = on_the_head and self.changes <= 3
        if last_bit:
            return CONSTANT
        return "" if railed or glitching or stuck else STEPS
