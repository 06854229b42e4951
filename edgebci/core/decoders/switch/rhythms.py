"""What the `fusion` and `rhythms` methods measure: band covariances, and the slow potential."""

import numpy as np

from edgebci.core.decoders.hops import Hops
from edgebci.core.signal.dsp.iir import IirBank
from edgebci.core.signal.dsp.ring import Ring
from edgebci.formats.arrays import Array, Arrays

WINDOW_S = 1.0
SLOW_LAGS = 8
_SLOW_STEP = 2  # hops between lags: together they reach back nearly 2 s


class Rhythms:
    """`values` holds bands x channels x channels covariances, then lags x channels potentials, flattened.

    `arrays["bands"]` is bands x sections x 6. Without `arrays["slow"]`, another cascade, there are no lags.
    """

    def __init__(self, arrays: Arrays, hops: Hops) -> None:
        channels, bands = hops.data.shape[1], len(arrays["bands"])
        slow = [arrays["slow"]] if "slow" in arrays else []
        self.window = hops.count(WINDOW_S)
        self.clean = True  # this method repairs nothing: the front end's verdict on artefacts stands
        self.values = np.zeros(bands * channels**2 + len(slow) * SLOW_LAGS * channels)
        self._covariances = self.values[: bands * channels**2]
        self._lags = self.values[bands * channels**2 :].reshape(-1, channels)
        self._bank = IirBank([*arrays["bands"], *slow], channels, hops.length)
        self._products = np.zeros((self.window, bands, channels, channels))
        self._twin = np.zeros((bands, hops.length, channels))
        self._flat_products = self._products.reshape(self.window, -1)
        self._over_window = np.full(self.window, 1 / (self.window * hops.length))
        self._over_hop = np.full((1, hops.length), 1 / hops.length)
        self._potentials = Ring((SLOW_LAGS - 1) * _SLOW_STEP + 1, channels)
        self._bands, self._slot = bands, 0

    def restart(self) -> None:
        self._bank.restart()
        self._products[...] = 0
        self._potentials.restart(0)
        self._slot = 0

    def power_uv2(self, band: int) -> float:
        """Over the window, in the mean channel."""
        channels = self._products.shape[-1]
        return float(self._covariances.reshape(-1, channels, channels)[band].trace()) / channels

    def step(self, hop: Array, artefact: bool) -> None:
        filtered = self._bank.step(hop)
        bands = filtered[: self._bands]
        self._twin[...] = bands  # numpy's special way for an array times itself is the slower on one so small
        np.matmul(self._twin.swapaxes(1, 2), bands, out=self._products[self._slot])
        self._slot = (self._slot + 1) % self.window
        # Summed afresh: a running sum would keep the rounding error of every large artefact.
        self._over_window.dot(self._flat_products, self._covariances)
        if len(self._lags):
            self._potentials.write(self._over_hop.dot(filtered[-1]))
            self._lags[...] = self._potentials.latest(self._potentials.capacity)[::_SLOW_STEP]
