"""The causal band-pass that pyRiemann and pyntbci leave to their users."""

import numpy as np
from scipy import signal


class Band:
    def __init__(self, rate: float, edges_hz: tuple[float, float], order: int) -> None:
        # At these orders one transfer function is stable, and lfilter has far less overhead than sosfilt.
        self._b, self._a = signal.butter(order, edges_hz, "bandpass", fs=rate)
        self._settled = signal.lfilter_zi(self._b, self._a)[:, None]

    def restart(self, level: np.ndarray) -> None:
        self._state = self._settled * level

    def step(self, samples: np.ndarray) -> np.ndarray:
        out, self._state = signal.lfilter(self._b, self._a, samples, axis=0, zi=self._state)
        return out

    def whole(self, samples: np.ndarray) -> np.ndarray:
        self.restart(samples[0])
        return self.step(samples)
