"""Decides each stretch of the calibration with templates from the rest of it, by the chair's own rule."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from edgebci.core.decoders.cvep.decoder import ONSET_S
from edgebci.core.decoders.cvep.noise import LATENCY_S, Noise
from edgebci.core.decoders.cvep.race import Race, Rule
from edgebci.core.decoders.cvep.templates import Templates
from edgebci.formats.arrays import Array
from edgebci.lab.training.cvep.averaging import average, band_of, powers_of
from edgebci.lab.training.cvep.cycles import Calibration, Gaze

FOLDS = 5
_STOP_EVERY_S = 1.0
_STOP_QUANTILE = 0.9


@dataclass
class HeldOut:
    trials: int = 0
    wrong: int = 0
    idle_trials: int = 0
    idle_false: int = 0
    delays_s: list[float] = field(default_factory=list)  # of the right choices
    stops_s: list[float] = field(default_factory=list)  # from moments all through the gazes

    @property
    def stop_s(self) -> float:
        return float(np.quantile(self.stops_s or [math.inf], _STOP_QUANTILE, method="higher"))


def cross_validate(calibration: Calibration, rule: Rule, components: int) -> HeldOut:
    found, thinning = HeldOut(), calibration.thinning
    hop_s, count = thinning.hop_rows / thinning.rate, len(calibration.codes.codes)
    gazed = []  # the evidence for whichever code was looked at, hop after hop
    usual = 0.0
    for gaze, evidence, usual in _weighed(calibration, components):
        race = Race(rule, hop_s, usual, np.full(count, 1 / count), known_onset=True)
        skipped = math.ceil(ONSET_S / hop_s)
        code, hops = _run(race, evidence[skipped:])
        if gaze.code is None:
            found.idle_trials += 1
            found.idle_false += code is not None
            continue
        found.trials += 1
        found.wrong += code not in (None, gaze.code)
        found.delays_s += [(skipped + hops) * hop_s] * (code == gaze.code)
        gazed.append(evidence[skipped:, [gaze.code]])
    # The gazes are joined into a ring, so that a slow stop is not cut short by the end of its span.
    ring = np.concatenate([*gazed, np.zeros((0, 1))])
    twice, longest = np.concatenate([ring, ring]), min(len(ring), round(10 / hop_s))
    for start in range(0, len(ring), round(_STOP_EVERY_S / hop_s)):
        code, hops = _run(
            Race(rule, hop_s, usual, np.ones(1), stop_first=True), twice[start : start + longest]
        )
        found.stops_s.append(math.inf if code is None else LATENCY_S + hops * hop_s)
    return found


def _run(race: Race, evidence: Array) -> tuple[int | None, int]:
    for hop in evidence:
        if (code := race.run(hop.tolist())) is not None:
            return code, race.hops
    return None, race.hops


def _weighed(calibration: Calibration, components: int) -> Iterator[tuple[Gaze, Array, float]]:
    """Each gaze that can be tested, with its hops x codes of evidence, and the usual evidence in a second."""
    codes, thinning, size = calibration.codes, calibration.thinning, calibration.thinning.hop_rows
    for fold in np.array_split(np.arange(len(calibration.gazes)), FOLDS):
        fitted = average(calibration, ~np.isin(calibration.cycles.gazes, fold), components)
        if fitted is None:
            continue
        spatial, arrays = fitted
        templates, noise = Templates(arrays, codes, thinning.rate), Noise(size / thinning.rate)
        matcher = templates.matcher(np.arange(len(codes.codes)), size)
        band = band_of(calibration, spatial, templates)
        for index in fold.tolist():
            gaze, rows = calibration.gazes[index], calibration.white[index] @ spatial
            if gaze.code is not None and not arrays["cycles"][templates.families[gaze.code]]:
                continue
            hops = len(rows) // size
            powers = powers_of(rows, band).tolist()
            rows = np.column_stack([rows, np.ones(len(rows))]) * gaze.sound[:, None]
            evidence = np.zeros((hops, len(codes.codes)))
            for hop, flat in enumerate(rows[: hops * size].reshape(hops, -1)):
                evidence[hop] = matcher.weigh(flat, gaze.phases.item(hop * size))
            yield (
                gaze,
                evidence * np.array([[noise.scale(power)] for power in powers]),
                templates.nats_a_second,
            )
