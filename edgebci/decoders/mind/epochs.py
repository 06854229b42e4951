"""What one epoch measures (section 8.1). Every feature is a ratio of two weighted sums of these values."""

import numpy as np

from edgebci.arrays import Array, Arrays
from edgebci.decoders.hops import Hops
from edgebci.dsp.iir import Iir
from edgebci.dsp.ring import Ring

_POINTS_A_HOP = 4  # the band signals are kept at about 32 Hz: enough for power and for phase differences


class Layout:
    """Where each value is. Each attribute is an array of indices, shaped as its comment says."""

    def __init__(self, bands: int, channels: int) -> None:
        self.pairs = np.triu_indices(channels, 1)
        self.one = 0  # holds 1
        self.power = 1 + np.arange(channels)  # channels; eq. 8.1
        self.band_power = 1 + channels + np.arange(bands * channels).reshape(bands, channels)  # eq. 8.3
        self.first_pairwise = 1 + channels + bands * channels
        pairwise = self.first_pairwise + np.arange(3 * bands * len(self.pairs[0])).reshape(3, bands, -1)
        # Each is bands x pairs: eq. 8.11, the indicator in eq. 8.12, and the magnitude of eq. 8.13.
        self.phase_variance, self.locked, self.coherence = pairwise
        self.size = self.first_pairwise + pairwise.size


class Epochs:
    """Back-to-back epochs of `length` hops. `arrays["quadrature"]` is bands x complex FIR taps.

    The pairwise values stay 0 unless `locked_above`, the threshold of eq. 8.12, is given.
    """

    def __init__(self, arrays: Arrays, hops: Hops, length: int, locked_above: float | None) -> None:
        taps, channels = arrays["quadrature"], hops.data.shape[1]
        bands, span = len(taps), taps.shape[1] + hops.length - 1
        self.layout = Layout(bands, channels)
        self.values = np.zeros(self.layout.size)
        self.values[self.layout.one] = 1
        self.swing_uv = np.zeros(channels)  # peak to peak
        self.artefact = False  # the front end saw one in the samples that this epoch depends on
        self._highpass = Iir(arrays["highpass"], channels, hops.length)
        self._ring = Ring(span + length * hops.length, channels)
        bank = np.zeros((bands, _POINTS_A_HOP, span), dtype=complex)
        self._points = [(point + 1) * hops.length // _POINTS_A_HOP - 1 for point in range(_POINTS_A_HOP)]
        for point, start in enumerate(self._points):
            bank[:, point, start : start + taps.shape[1]] = taps[:, ::-1]
        self._bank = np.stack([bank.real, bank.imag]).reshape(-1, span)
        self._outputs = np.zeros((length, len(self._bank), channels))
        self._length, self._locked_above, self._hop_length = length, locked_above, hops.length
        self._warm_up = -(-taps.shape[1] // hops.length)
        self.restart()

    def restart(self) -> None:
        self._highpass.restart()
        self._ring.restart(0)
        self._filled, self._since_artefact = -self._warm_up, 0

    def step(self, hop: Array, artefact: bool) -> bool:
        """True when this hop completes an epoch."""
        self._filter(hop)
        self._since_artefact = 0 if artefact else self._since_artefact + 1
        self._filled += 1
        if self._filled < self._length:
            return False
        self._filled = 0
        self.artefact = self._since_artefact < self._length + self._warm_up
        self._measure()
        return True

    def _filter(self, hop: Array) -> None:
        self._ring.write(self._highpass.step(hop))
        if self._filled >= 0:
            self._bank.dot(self._ring.latest(self._bank.shape[1]), self._outputs[self._filled])

    def _measure(self) -> None:
        layout, samples = self.layout, self._ring.latest(self._length * self._hop_length)
        bands, channels = layout.band_power.shape
        parts = self._outputs.reshape(self._length, 2, bands, _POINTS_A_HOP, channels)
        np.subtract(samples.max(axis=0), samples.min(axis=0), out=self.swing_uv)
        self.values[layout.power] = np.einsum("sc,sc->c", samples, samples) / len(samples)
        energy = np.einsum("hrbpc,hrbpc->bc", parts, parts)
        self.values[layout.band_power] = energy * (2 / (self._length * _POINTS_A_HOP))
        if self._locked_above is not None and layout.locked.size:
            signals = (parts[:, 0] + 1j * parts[:, 1]).swapaxes(0, 1).reshape(bands, -1, channels)
            locking = self._agreement(signals / (np.abs(signals) + 1e-12))
            self.values[layout.phase_variance] = 1 - locking
            self.values[layout.locked] = locking >= self._locked_above
            self.values[layout.coherence] = self._agreement(signals - signals.mean(axis=1, keepdims=True))

    def _agreement(self, signals: Array) -> Array:
        """Bands x pairs, 0 to 1: the normalised inner products of bands x points x channels."""
        products = np.abs(signals.conj().swapaxes(1, 2) @ signals)
        first, second = self.layout.pairs
        norms = np.sqrt(products.diagonal(axis1=1, axis2=2)) + 1e-12
        return products[:, first, second] / (norms[:, first] * norms[:, second])


def features(values: Array, arrays: Arrays) -> Array:
    """From one epoch's values, or rows of them. Powers and their ratios are logged, which evens out their noise."""
    ratios = (values @ arrays["numerators"]) / (values @ arrays["denominators"] + 1e-12)
    return np.where(arrays["logged"], np.log(np.abs(ratios) + 1e-12), ratios)
