"""What goes wrong on a bad day: tense muscles and loose electrodes."""

from typing import Literal

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.rig.sim.noise import ShapedNoise

Looseness = Literal["noisy", "dead", "flat", "hum", ""]
_NOISY_UV, _AMPLIFIER_UV, _HUM_UV = 40.0, 0.5, 1000.0


class Troubles:
    """They have their own random numbers, so the EEG beneath them is that of a good day."""

    def __init__(self, rate: float, chunk: int, offsets_uv: Array, mains_hz: float, seed: list[int]) -> None:
        self.tension_uv = 0.0
        self.loose: dict[int, Looseness] = {}
        self._rate, self._chunk, self._seed = rate, chunk, seed
        self._offsets_uv, self._mains_hz = offsets_uv, mains_hz
        self._source: ShapedNoise | None = None
        self._noise, self._noise_start = np.zeros((0, 0)), -1

    def spoil(self, samples: Array, first: int) -> None:
        """In place. They start at this stream index, and lie within one chunk."""
        if not (self.tension_uv or self.loose):
            return
        muscle, contact, amplifier = np.split(self._noise_at(first, len(samples)), 3, axis=1)
        samples += self.tension_uv * muscle
        for index, how in self.loose.items():
            if how == "noisy":
                samples[:, index] += _NOISY_UV * contact[:, index]
            elif how == "hum":
                times_s = (first + np.arange(len(samples))) / self._rate
                samples[:, index] += _HUM_UV * np.sin(2 * np.pi * self._mains_hz * times_s)
            else:
                hiss_uv = _AMPLIFIER_UV if how == "dead" else 0.0
                samples[:, index] = self._offsets_uv[index] + hiss_uv * amplifier[:, index]

    def _noise_at(self, first: int, count: int) -> Array:
        if self._source is None:
            hz = np.fft.rfftfreq(2 * self._chunk, 1 / self._rate)
            muscle = np.where(hz > 30, 0.6 * (hz < 100), hz >= 2)
            spectra = np.array([muscle, (hz >= 1) / np.sqrt(np.maximum(hz, 1)), np.ones_like(hz)])
            by_channel = np.repeat(spectra, len(self._offsets_uv), axis=0)
            self._source = ShapedNoise(by_channel, np.random.default_rng(self._seed))
        into = first % self._chunk
        if first - into != self._noise_start:
            self._noise, self._noise_start = self._source.next_chunk(), first - into
        return self._noise[into : into + count]
