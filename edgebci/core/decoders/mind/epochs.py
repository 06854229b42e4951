"""What one epoch measures (section 8.1). Every feature is a ratio of two weighted sums of these values."""

import numpy as np

from edgebci.core.decoders.hops import Hops
from edgebci.core.signal.dsp.iir import Iir
from edgebci.core.signal.dsp.ring import Ring
from edgebci.formats.arrays import Array, Arrays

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

    def __init__(
        self, arrays: Arrays, hops: Hops, length: int, locked_above: float | None, used: Array | None = None
    ) -> None:
        """`used` marks the values that are wanted. Bands and measures with none of them are skipped."""
        channels = hops.data.shape[1]
        self.layout = Layout(len(arrays["quadrature"]), channels)
        self._plan(np.ones(self.layout.size, dtype=bool) if used is None else used, locked_above is not None)
        taps = arrays["quadrature"][self._bands]
        bands, span = len(taps), taps.shape[1] + hops.length - 1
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

    def _plan(self, used: Array, pairwise: bool) -> None:
        layout = self.layout
        locking: Array = np.logical_and(
            (used[layout.phase_variance] | used[layout.locked]).any(axis=1), pairwise
        )
        cohering: Array = np.logical_and(used[layout.coherence].any(axis=1), pairwise)
        self._wants_power = bool(used[layout.power].any())
        self._bands = np.flatnonzero(used[layout.band_power].any(axis=1) | locking | cohering)
        # Positions among those bands.
        self._locking = np.flatnonzero(locking[self._bands])
        self._cohering = np.flatnonzero(cohering[self._bands])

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
        parts = self._outputs.reshape(self._length, 2, len(self._bands), _POINTS_A_HOP, samples.shape[1])
        np.subtract(np.maximum.reduce(samples), np.minimum.reduce(samples), out=self.swing_uv)
        if self._wants_power:
            self.values[layout.power] = np.einsum("sc,sc->c", samples, samples) / len(samples)
        energy = np.einsum("hrbpc,hrbpc->bc", parts, parts)
        self.values[layout.band_power[self._bands]] = energy * (2 / (self._length * _POINTS_A_HOP))
        if len(self._locking):
            signals, bands = _analytic(parts[:, :, self._locking]), self._bands[self._locking]
            locking = self._agreement(signals / (np.abs(signals) + 1e-12))
            self.values[layout.phase_variance[bands]] = 1 - locking
            self.values[layout.locked[bands]] = locking >= self._locked_above
        if len(self._cohering):
            signals, bands = _analytic(parts[:, :, self._cohering]), self._bands[self._cohering]
            self.values[layout.coherence[bands]] = self._agreement(
                signals - signals.mean(axis=1, keepdims=True)
            )

    def _agreement(self, signals: Array) -> Array:
        """Bands x pairs, 0 to 1: the normalised inner products of bands x points x channels."""
        products = np.abs(signals.conj().swapaxes(1, 2) @ signals)
        first, second = self.layout.pairs
        norms = np.sqrt(products.diagonal(axis1=1, axis2=2)) + 1e-12
        return products[:, first, second] / (norms[:, first] * norms[:, second])


def _analytic(parts: Array) -> Array:
    """From hops x (real, imaginary) x bands x points x channels to bands x points x channels."""
    return (parts[:, 0] + 1j * parts[:, 1]).swapaxes(0, 1).reshape(parts.shape[2], -1, parts.shape[-1])


def used_values(arrays: Arrays) -> Array:
    """Marks the values that some feature depends on."""
    return np.asarray(arrays["numerators"].any(axis=1) | arrays["denominators"].any(axis=1))


def features(values: Array, arrays: Arrays) -> Array:
    """From one epoch's values, or rows of them. Powers and their ratios are logged, which evens out their noise."""
    ratios = (values @ arrays["numerators"]) / (values @ arrays["denominators"] + 1e-12)
    return np.where(arrays["logged"], np.log(np.abs(ratios) + 1e-12), ratios)
