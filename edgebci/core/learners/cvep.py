"""Goes on averaging the coded decoder's templates, from the EEG that led to each choice."""

import numpy as np

from edgebci.core.decoders.cvep import codes_of
from edgebci.core.decoders.cvep.delay import MAX_DELAY_S
from edgebci.core.decoders.cvep.templates import Templates, as_complex, as_pairs, filtered
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part

# A decoder that learns from its own choices can learn its own mistakes, so the calibration stays the judge.
MIN_NATS, MIN_SHARE = 4.0, 0.5  # for the choice by the calibration's templates, and of the usual evidence
MAX_DRIFT = 0.6  # from them, as a share of their size
_MOST_NOISE = 2.0
_MEMORY_CYCLES = 40.0  # at least


class Averager:
    def __init__(self, part: Part, stream: Stream) -> None:
        arrays = part.arrays
        self._judge = Templates(arrays, codes_of(part), stream.rate / part.params["thin"])
        self._calibrated, self._shrink = as_complex(arrays["means"]), as_complex(arrays["shrink"])
        self._memory = np.maximum(_MEMORY_CYCLES, 2 * arrays["cycles"])
        self._means, self._delay_s = self._calibrated.copy(), arrays["delay_s"].copy()

    def learn(self, lesson: Arrays) -> Arrays | None:
        rows, (tile, phase, noise, delay_s), judge = lesson["rows"], lesson["facts"].tolist(), self._judge
        code, flat = np.array([int(tile)]), np.column_stack([rows, np.ones(len(rows))]).ravel()
        (nats,) = judge.matcher(code, len(rows)).weigh(flat, phase)
        family = int(judge.families[code][0])
        needed = max(MIN_NATS * max(1.0, noise), MIN_SHARE * len(rows) * judge.nats_a_row[family])
        if noise > _MOST_NOISE or not nats >= needed:
            return None
        phases = phase + judge.leads[code] + np.arange(len(rows)) / judge.cycle_rows
        turns = np.exp(2j * np.pi * np.outer(phases, np.arange(len(judge.common))))
        surprise = rows - 2 * (turns @ (judge.common + self._means[family])).real
        step = turns.conj().T @ surprise / (judge.cycle_rows * self._memory[family])
        step[0] = 0
        drift = self._means[family] + step - self._calibrated[family]
        allowed = MAX_DRIFT * self._size(self._calibrated[family])
        self._means[family] = self._calibrated[family] + drift * min(
            1.0, allowed / (self._size(drift) + 1e-12)
        )
        self._delay_s[...] = delay_s
        return self.state()

    def state(self) -> Arrays:
        return {"means": as_pairs(self._means), "delay_s": self._delay_s.copy()}

    def restore(self, state: Arrays) -> None:
        shapes = {name: array.shape for name, array in self.state().items()}
        if {name: array.shape for name, array in state.items()} != shapes:
            raise ValueError("the stored templates are not this bundle's")
        if not (np.isfinite(state["means"]).all() and abs(state["delay_s"].item()) <= MAX_DELAY_S):
            raise ValueError("the stored templates are out of range")
        self._means, self._delay_s = as_complex(state["means"].astype(float)), state["delay_s"].astype(float)

    def _size(self, mean: Array) -> float:
        return float(np.linalg.norm(filtered(self._shrink, mean)))


create = Averager
