"""Whether each electrode carries EEG. The measures of noise are those of Mendoza Montoya 2017, chapter 4."""

from dataclasses import dataclass

import numpy as np

from edgebci.arrays import Array
from edgebci.dsp.iir import IirBank

GOOD, NOISY, FLAT, RAILED, MISSING = range(5)
STATUS_NAMES = ("good", "noisy", "flat", "railed", "missing")

SLICE_BLOCKS = 5  # the verdict is renewed every 0.1 s
WINDOW_SLICES = 5  # noise is measured over 0.5 s
MEMORY_SLICES = 20  # a channel is bad once it has been noisy for half of the last 2 s
_MAX_PRODUCT_ROWS = 32  # a block matrix costs the square of its length


@dataclass(frozen=True)
class QualityLimits:
    peak_to_peak_uv: float = 400.0  # an ordinary blink passes
    deviation_uv: float = 100.0
    muscle_share: float = 0.7  # of the 1-40 Hz power, in 20-40 Hz
    muscle_floor_uv: float = 15.0  # below this RMS a high share is just quiet EEG, or a strong SSVEP
    flat_uv: float = 0.01
    rail_share: float = 0.9  # of the converter's range
    bridged_share: float = 0.3  # of the window's samples


class QualityMonitor:
    """`status` is each channel's present state. `bad` marks those that cannot be driven with."""

    def __init__(
        self, wide_sos: Array, muscle_sos: Array, channels: int, block: int, limits: QualityLimits
    ) -> None:
        self.range_uv: float | None = None
        self.status = np.zeros(channels, dtype=np.int8)
        self.bad = np.zeros(channels, dtype=bool)
        self.all_good = True  # lets callers skip looking at the arrays
        self._limits, self._block = limits, block
        length = block * SLICE_BLOCKS
        self._in_one_product = length <= _MAX_PRODUCT_ROWS
        self._bands = IirBank([wide_sos, muscle_sos], channels, length if self._in_one_product else block)
        self._raw = np.zeros((length, channels))
        self._notched = np.zeros((length, channels))
        self._extremes = np.zeros((WINDOW_SLICES, 2, channels))  # highest, and minus lowest
        self._energy = np.zeros((WINDOW_SLICES, 2, channels))  # wide band, muscle band
        self._bridged = np.zeros((WINDOW_SLICES, channels))
        self._was_noisy = np.zeros((MEMORY_SLICES, channels), dtype=bool)
        self._window_samples = length * WINDOW_SLICES
        self._filled = self._slices = 0

    @property
    def peak_to_peak_uv(self) -> Array:
        return self._extremes.max(axis=0).sum(axis=0)

    @property
    def deviation_uv(self) -> Array:
        return np.sqrt(self._energy[:, 0].sum(axis=0) / self._window_samples)

    @property
    def muscle_share(self) -> Array:
        wide, muscle = self._energy.sum(axis=0)
        return muscle / np.maximum(wide, 1e-12)

    def restart(self) -> None:
        """Only the filters forget. A channel that was bad stays so until it has been measured again."""
        self._bands.restart()
        self._filled = 0

    def step(self, raw: Array, notched: Array, missing: Array, bridged: Array) -> bool:
        """Take one block. `missing` and `bridged` are `GapRepair`'s. True when the verdict was renewed."""
        start, self._filled = self._filled, self._filled + self._block
        self._raw[start : self._filled] = raw
        self._notched[start : self._filled] = notched
        if self._filled < len(self._raw):
            return False
        self._filled = 0
        self._judge(self._is_noisy(*self._measure()), missing, bridged)
        self._slices += 1
        return True

    def _measure(self) -> tuple[Array, Array, Array]:
        """Over the window: peak to peak, and the energy of the wide band and of the muscle band."""
        slot = self._slices % WINDOW_SLICES
        bands = (
            self._bands.step(self._notched) if self._in_one_product else self._bands.process(self._notched)
        )
        np.maximum.reduce(bands[0], out=self._extremes[slot, 0])
        np.negative(np.minimum.reduce(bands[0]), out=self._extremes[slot, 1])
        np.einsum("bsc,bsc->bc", bands, bands, out=self._energy[slot])
        highest, minus_lowest = np.maximum.reduce(self._extremes)
        wide, muscle = np.add.reduce(self._energy)
        return highest + minus_lowest, wide, muscle

    def _is_noisy(self, peak_to_peak: Array, wide: Array, muscle: Array) -> Array:
        limits = self._limits
        noisy = peak_to_peak > limits.peak_to_peak_uv
        noisy |= wide > limits.deviation_uv**2 * self._window_samples
        noisy |= muscle > np.maximum(
            limits.muscle_share * wide, limits.muscle_floor_uv**2 * self._window_samples
        )
        return noisy

    def _judge(self, noisy: Array, missing: Array, bridged: Array) -> None:
        limits, status = self._limits, self.status
        highest, lowest = np.maximum.reduce(self._raw), np.minimum.reduce(self._raw)
        status[...] = noisy
        status[highest - lowest < limits.flat_uv] = FLAT
        if self.range_uv:
            status[np.maximum(highest, -lowest) > limits.rail_share * self.range_uv] = RAILED
        window_ago = self._bridged[self._slices % WINDOW_SLICES]
        status[missing | (bridged - window_ago > limits.bridged_share * self._window_samples)] = MISSING
        window_ago[...] = bridged
        self._was_noisy[self._slices % MEMORY_SLICES] = noisy
        if self.all_good and not np.count_nonzero(status):
            return
        self.bad[...] = (status > NOISY) | (2 * self._was_noisy.sum(axis=0) >= MEMORY_SLICES)
        status[self.bad & (status == GOOD)] = NOISY
        self.all_good = not np.count_nonzero(status)
