"""The calibration's spans as whitened rows, and the Fourier series of each whole cycle in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edgebci.core.decoders.cvep.decoder import ONSET_S, SPOILED_S
from edgebci.formats.arrays import Array
from edgebci.formats.codes import Codes
from edgebci.formats.inputs import Spoiled
from edgebci.formats.recordings.coded import answered_spans
from edgebci.lab.training.cvep.whitening import Thinning, calm_weights, covariance_of, whitener
from edgebci.lab.training.session import Session

_HIGHEST_HZ = 56.0
_LEAD_IN_S = 0.3  # for the filter to fill
_WHOLE = 0.97  # of a cycle: a span's last few samples may fill no block


@dataclass
class Gaze:
    """One span, as far as it is unbroken."""

    code: int | None  # from 0
    samples: Array  # the EEG, from a little before it
    lagged: Array  # rows x (lags x electrodes)
    phases: Array  # of each row, in cycles since the codes began
    sound: Array  # by row: no dropped frame has reached it


@dataclass(frozen=True)
class Cycles:
    series: Array  # cycles x harmonics x whitened electrodes, turned to the phase of the family's first code
    weights: Array  # how much each counts for, up to 1
    families: Array  # -1 where the rider looked at none
    gazes: Array  # the index of each one's gaze


class Calibration:
    def __init__(self, gazes: list[Gaze], thinning: Thinning, codes: Codes) -> None:
        self.gazes, self.thinning, self.codes = gazes, thinning, codes
        self.cycle_rows = codes.cycle_s * thinning.rate
        self.harmonics = int(min(_HIGHEST_HZ, 0.47 * thinning.rate) * codes.cycle_s) + 1
        self.covariance = covariance_of([gaze.lagged for gaze in gazes], thinning.rate)
        self.whitener = whitener(self.covariance)
        self.white = [gaze.lagged @ self.whitener.astype(np.float32) for gaze in gazes]
        self.cycles = self._cut()

    def _cut(self) -> Cycles:
        families, leads = self.codes.families()
        turns = -2j * np.pi * np.arange(self.harmonics)[:, None]
        basis = np.exp(turns * np.arange(int(self.cycle_rows) + 2) / self.cycle_rows).astype(np.complex64)
        found = []
        calm = calm_weights(self.white, self.thinning.rate)
        for index, (gaze, white) in enumerate(zip(self.gazes, self.white, strict=True)):
            weights = calm[index] * gaze.sound * (gaze.phases * self.codes.cycle_s > ONSET_S / 2)
            family, lead = (-1, 0.0) if gaze.code is None else (families[gaze.code], leads[gaze.code])
            edges = np.searchsorted(gaze.phases, np.arange(int(gaze.phases[-1]) + 2)).tolist()
            for start, stop in pairwise(edges):
                own = weights[start:stop]
                if len(own) >= _WHOLE * self.cycle_rows - 1 and own.mean() > 0.05:
                    series = basis[:, : len(own)] @ (white[start:stop] * own[:, None]) / own.sum()
                    series *= np.exp(turns * (gaze.phases[start] + lead))
                    series[0] = 0
                    found.append((series, own.mean(), family, index))
        if not found:
            return Cycles(*[np.zeros(0, dtype=int)] * 4)
        return Cycles(*map(np.array, zip(*found, strict=True)))


def gazes_in(sessions: Sequence[Session], thinning: Thinning, codes: Codes) -> list[Gaze]:
    """Those that hold a whole cycle."""
    gazes, rate, thin = [], thinning.stream.rate, thinning.thin
    for session in sessions:
        dropped = [cue for cue in session.cues if isinstance(cue, Spoiled)]
        for start, stop, code in answered_spans(session.labels, len(codes.codes)):
            first, last = next(((a, b) for a, b in session.segments if a <= start + thin < b), (start, start))
            first, last = max(first, start - round(_LEAD_IN_S * rate)), min(last, stop)
            if last - start < _WHOLE * codes.cycle_s * rate:
                continue
            lagged = thinning.lagged(session.data[first:last])
            ends = first + thin * np.arange(1, len(lagged) + 1) - 1
            lagged, ends = lagged[ends >= start], ends[ends >= start]
            sound = np.ones(len(ends), dtype=bool)
            for cue in (cue for cue in dropped if cue.sample < last and cue.stop > first):
                sound &= (ends < cue.sample + SPOILED_S[0] * rate) | (ends >= cue.stop + SPOILED_S[1] * rate)
            phases = (ends - start) / (codes.cycle_s * rate)
            gazes.append(
                Gaze(None if code is None else code - 1, session.data[first:last], lagged, phases, sound)
            )
    return gazes
