"""The virtual rider's response to codes: one made-up waveform that repeats with the code, shifted for each tile."""

from collections.abc import Mapping

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.codes import BITS, own_codes
from edgebci.rig.sim.level import Level

_POINTS_A_BIT = 16
_LATENCY_S, _EASE_S, _FADED_S = 0.07, 0.04, 0.6
_SAME_CYCLE_S = 0.004


class CodeResponse:
    """Of unit power, at two sources: the real and imaginary parts."""

    def __init__(self, person: np.random.Generator) -> None:
        self._cycle_s, self._leads = own_codes().cycle_s, own_codes().families()[1]
        points = BITS * _POINTS_A_BIT
        hz = np.fft.rfftfreq(points, self._cycle_s / points)
        sizes = (hz / 12) ** 2 / (1 + (hz / 12) ** 2) / (1 + (hz / 28) ** 4)
        waves = np.fft.irfft(sizes * np.exp(2j * np.pi * person.random((2, len(hz)))))
        self._wave = (waves[0] + 1j * waves[1]) / waves.std()
        self._shares: Mapping[int, float] = {}
        self._layers: list[tuple[Level, float, Array]] = []  # strength, when a cycle began, and the waveform

    def see(self, shares: Mapping[int, float], began_s: float, now_s: float) -> bool:
        """From now on, these items' codes draw these shares of the response. True if that is a change."""
        cycles = (began_s - self._layers[-1][1]) / self._cycle_s if shares and self._layers else 0.0
        if shares == self._shares and abs(cycles - round(cycles)) * self._cycle_s < _SAME_CYCLE_S:
            return False
        if self._shares:
            self._layers[-1][0].set(0.0, now_s + _LATENCY_S)
        self._shares = shares
        if shares:
            wave = np.zeros_like(self._wave)
            for item, share in shares.items():
                wave += share * np.roll(self._wave, -round(self._leads[item] * len(wave)))
            self._layers.append((Level(0.0, _EASE_S), began_s, wave))
            self._layers[-1][0].set(1.0, now_s + _LATENCY_S)
        return True

    def at(self, times_s: Array, now_s: float) -> Array:
        """Right from `now_s` on."""
        self._layers = [each for each in self._layers if each[0].goal or now_s - each[0].since_s < _FADED_S]
        total = np.zeros(len(times_s), complex)
        for level, began_s, wave in self._layers:
            points = np.rint((times_s - began_s) / self._cycle_s * len(wave)).astype(int)
            total += level.at(times_s) * wave[points % len(wave)]
        return total
