"""The plain way to stream: scipy.signal on each block with its state carried, and windows computed afresh.

Each class stands in for one stage of the runtime, and gives the same values at 250 Hz.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from edgebci.core.decoders.hops import Hops
from edgebci.core.decoders.mind.epochs import Epochs, used_values
from edgebci.core.decoders.ssvep.frames import Framer
from edgebci.core.decoders.ssvep.scorer import Scorer
from edgebci.core.decoders.switch.rhythms import Rhythms
from edgebci.core.signal.dsp.quality import Measures, QualityLimits, QualityMonitor
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part


class SosFilter:
    def __init__(self, sos: Array) -> None:
        self._sos = sos
        self._state: Array | None = None

    def restart(self) -> None:
        self._state = None

    def step(self, samples: Array) -> Array:
        if self._state is None:
            self._state = signal.sosfilt_zi(self._sos)[:, :, None] * samples[0]
        out, self._state = signal.sosfilt(self._sos, samples, axis=0, zi=self._state)
        return out


class FilteredWindow:
    """The last `length` samples after a filter, with 0 for those before the start."""

    def __init__(self, sos: Array, length: int, channels: int) -> None:
        self._filter = SosFilter(sos)
        self.samples = np.zeros((length, channels))

    def restart(self) -> None:
        self._filter.restart()
        self.samples = np.zeros_like(self.samples)

    def step(self, samples: Array) -> None:
        self.samples = np.concatenate([self.samples[len(samples) :], self._filter.step(samples)])


class PlainQuality(QualityMonitor):
    def __init__(self, part: Part, stream: Stream) -> None:
        wide, muscle, channels = part.arrays["wide"], part.arrays["muscle"], len(stream.channels)
        super().__init__(wide, muscle, channels, stream.block, QualityLimits(**part.params["quality"]))
        self._windows = [FilteredWindow(sos, self._window_samples, channels) for sos in (wide, muscle)]

    def restart(self) -> None:
        super().restart()
        for window in self._windows:
            window.restart()

    def step(self, raw: Array, notched: Array, missing: Array, bridged: Array) -> bool:
        for window in self._windows:
            window.step(notched)
        return super().step(raw, notched, missing, bridged)

    def _is_calm(self) -> bool:
        return False

    def measures(self) -> Measures:
        wide, muscle = (window.samples for window in self._windows)
        return Measures(np.ptp(wide, axis=0), np.mean(wide**2, axis=0), np.mean(muscle**2, axis=0))


class PlainRhythms(Rhythms):
    def __init__(self, arrays: Arrays, hops: Hops) -> None:
        super().__init__(arrays, hops)
        channels, self._hop = hops.data.shape[1], hops.length
        self._windows = [FilteredWindow(sos, self.window * hops.length, channels) for sos in arrays["bands"]]
        self._slow = FilteredWindow(arrays["slow"], self._potentials.capacity * hops.length, channels)

    def restart(self) -> None:
        for window in (*self._windows, self._slow):
            window.restart()

    def take_block(self, samples: Array) -> None:
        for window in (*self._windows, self._slow):
            window.step(samples)

    def step(self, hop: Array, artefact: bool) -> None:
        covariances = [window.samples.T @ window.samples / len(window.samples) for window in self._windows]
        means = self._slow.samples.reshape(-1, self._hop, hop.shape[1]).mean(axis=1)
        lags = means[:: (len(means) - 1) // (len(self._lags) - 1)]
        self.values = np.concatenate([np.ravel(covariances), lags.ravel()])


class PlainFramer(Framer):
    """Keeps the samples of the longest window, and gives all of its frames at each hop."""

    def __init__(self, part: Part, stream: Stream) -> None:
        super().__init__(part, stream)
        self._complex_kernel = part.arrays["kernel"]
        length = (part.arrays["combine"].shape[1] - 1) * self._hop + len(self._complex_kernel)
        self._window = np.zeros((length, len(self._columns)))
        self._count = 0
        self.frames = np.zeros(0)  # frames x lines x electrodes

    def restart(self) -> None:
        self._count = 0

    def step(self, samples: Array) -> bool:
        self._window = np.concatenate([self._window[len(samples) :], samples[:, self._columns]])
        self._count += len(samples)
        if self._count % self._hop or self._count < len(self._complex_kernel):
            return False
        pieces = sliding_window_view(self._window, len(self._complex_kernel), axis=0)[:: self._hop]
        self.frames = (pieces @ self._complex_kernel).swapaxes(1, 2)
        self.frame = self.frames[-1]
        return True


class PlainScorer(Scorer):
    """Remembers only the phase and weight that each frame was given."""

    def __init__(self, part: Part, framer: PlainFramer) -> None:
        self._framer = framer
        self._factors = np.zeros((part.arrays["combine"].shape[1], len(part.arrays["lines_hz"]), 1), complex)
        super().__init__(part)

    def restart(self) -> None:
        super().restart()
        self._factors = np.zeros_like(self._factors)

    def _window(self) -> Array:
        weights = super()._window()[:, -1:]
        self._factors = np.concatenate([self._factors[1:], [self._phase * weights[-1]]])
        frames = np.ascontiguousarray(self._framer.frames * self._factors).view(float)
        return np.hstack([frames.reshape(len(frames), -1), weights])


class PlainEpochs(Epochs):
    """Filters the whole epoch once it is complete."""

    def __init__(self, part: Part, hops: Hops) -> None:
        self._highpassed = SosFilter(part.arrays["highpass"])
        arrays, params = part.arrays, part.params
        super().__init__(arrays, hops, params["epoch_hops"], params["locked_above"], used_values(arrays))
        self._taps = arrays["quadrature"][self._bands, :, None]

    def restart(self) -> None:
        super().restart()
        self._highpassed.restart()

    def take_block(self, samples: Array) -> None:
        self._ring.write(self._highpassed.step(samples))

    def _filter(self, hop: Array) -> None:
        if self._filled < self._length - 1:
            return
        window = self._ring.latest(self._length * len(hop) + self._taps.shape[1] - 1)
        bands = signal.fftconvolve(window[None], self._taps, "valid", axes=1)
        by_hop = bands.reshape(len(bands), self._length, len(hop), -1)[:, :, self._points].swapaxes(0, 1)
        self._outputs[...] = np.stack([by_hop.real, by_hop.imag], axis=1).reshape(self._outputs.shape)
