"""What the `yong` method measures: spectra of bipolar signals (Yong, Fatourechi, Ward and Birch, II)."""

import numpy as np

from edgebci.core.decoders.hops import Hops
from edgebci.core.decoders.switch.wavelet import WaveletCleaner
from edgebci.core.signal.dsp.iir import Iir
from edgebci.core.signal.dsp.ring import Ring
from edgebci.formats.arrays import Array, Arrays

WINDOW_S = 1.0
_FLOOR = 1e-6  # uV squared a hertz: two bridged electrodes must not give log(0)


class Spectra:
    """`values` is the log power density at each row of `arrays["lines"]`: first channel, second, FFT bin.

    A channel whose window swings further than `arrays["swing_uv"]` holds an artefact, and is cleaned first.
    """

    def __init__(self, arrays: Arrays, hops: Hops) -> None:
        channels = hops.data.shape[1]
        self.window = hops.count(WINDOW_S)
        self.clean = True  # the last window needed no repair
        self.values = np.zeros(len(arrays["lines"]))
        self.samples = np.zeros((self.window * hops.length, channels))  # the last window, after repair
        self._first, self._second, self._bins = arrays["lines"].T
        self._swing_uv = arrays["swing_uv"]
        self._highpass = Iir(arrays["highpass"], channels, hops.length)
        self._ring = Ring(len(self.samples), channels)
        self._cleaner = WaveletCleaner(hops.rate, len(self.samples), arrays["wavelet_power"])
        taper = np.hamming(len(self.samples))
        self._taper = taper[:, None] * np.sqrt(2 / (hops.rate * taper @ taper))

    def restart(self) -> None:
        self._highpass.restart()
        self._ring.restart(0)

    def step(self, hop: Array, artefact: bool) -> None:
        self._ring.write(self._highpass.step(hop))
        self.samples[...] = self._ring.latest(len(self.samples))
        spoiled = np.flatnonzero(np.ptp(self.samples, axis=0) > self._swing_uv)
        self.clean = not len(spoiled)
        if not self.clean:
            self._cleaner.clean(self.samples, spoiled)
        elif not artefact and self._ring.stop >= len(self.samples):
            self._cleaner.track(self.samples)
        spectrum = np.fft.rfft(self.samples * self._taper, axis=0)
        bipolar = spectrum[self._bins, self._first] - spectrum[self._bins, self._second]
        np.log(np.abs(bipolar) ** 2 + _FLOOR, out=self.values)
