"""Artefact removal by the stationary wavelet transform, with thresholds that follow the clean EEG.

Yong, Fatourechi, Ward and Birch name the transform and an adaptive threshold. The wavelet and the rule for the
threshold are this project's choice.
"""

import math

import numpy as np

from edgebci.formats.arrays import Array

_MOMENTS = 4  # Daubechies' db4
_LOWEST_HZ = 4.0  # the approximation ends near here, and holds blinks and eye movements
_TRACKING = 0.01  # how far one clean window moves the thresholds


def _daubechies_lowpass() -> Array:
    """The minimum-phase factor of Daubechies' polynomial, scaled to a gain of 1."""
    polynomial = [math.comb(_MOMENTS - 1 + power, power) for power in reversed(range(_MOMENTS))]
    zeros = [min(np.roots([1, 4 * y - 2, 1]), key=abs) for y in np.roots(polynomial)]
    taps = np.poly([-1] * _MOMENTS + zeros).real
    return taps / taps.sum()


def responses(length: int, levels: int) -> Array:
    """(levels + 1) x rfft bins: each detail level from the finest, then the approximation.

    Their squared magnitudes sum to 1, so the conjugates undo the transform.
    """
    lowpass = _daubechies_lowpass()
    highpass = lowpass[::-1] * (-1) ** np.arange(len(lowpass))
    phase = -2j * np.pi * np.outer(np.fft.rfftfreq(length), np.arange(len(lowpass)))
    rows, passed = [], np.ones(length // 2 + 1, dtype=complex)
    for level in range(levels):
        delays = np.exp(phase * 2**level)
        rows.append(passed * (delays @ highpass))
        passed = passed * (delays @ lowpass)
    return np.array([*rows, passed])


class WaveletCleaner:
    """For windows of samples x channels. `power` is levels x channels: the clean EEG's, in uV squared."""

    def __init__(self, rate: float, length: int, power: Array | None = None) -> None:
        # Each window is followed by its mirror image, so the circular transform meets no step.
        self._responses = responses(2 * length, round(math.log2(rate / 2 / _LOWEST_HZ)))
        self._gains = np.abs(self._responses) ** 2 * 2 / (2 * length) ** 2
        self._gains[:, [0, -1]] /= 2
        self._limit = 2 * math.log(length)  # Donoho and Johnstone's universal threshold, squared
        self.power = np.zeros((len(self._responses), 1)) if power is None else power.copy()

    def measure(self, window: Array) -> Array:
        """The mean square of each level's coefficients, by Parseval's theorem."""
        return self._gains @ np.abs(self._spectrum(window)) ** 2

    def track(self, clean_window: Array) -> None:
        self.power += _TRACKING * (self.measure(clean_window) - self.power)

    def clean(self, window: Array, channels: Array) -> None:
        """In these channels, subtract what the coefficients that are too large for EEG add up to."""
        coefficients = np.fft.irfft(self._responses[:, :, None] * self._spectrum(window[:, channels]), axis=1)
        coefficients *= coefficients**2 > self._limit * self.power[:, None, channels]
        artefact = (np.fft.rfft(coefficients, axis=1) * self._responses.conj()[:, :, None]).sum(axis=0)
        window[:, channels] -= np.fft.irfft(artefact, axis=0)[: len(window)]

    @staticmethod
    def _spectrum(window: Array) -> Array:
        return np.fft.rfft(np.concatenate([window, window[::-1]]), axis=0)
