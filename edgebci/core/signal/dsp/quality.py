"""Whether each electrode carries EEG. The measures of noise are those of Mendoza Montoya 2017, chapter 4."""

import math
from dataclasses import dataclass
from operator import sub
from typing import NamedTuple

import numpy as np

from edgebci.core.signal.dsp.iir import IirBank
from edgebci.formats.arrays import Array

GOOD, NOISY, FLAT, RAILED, MISSING = range(5)
STATUS_NAMES = ("good", "noisy", "flat", "railed", "missing")

SLICE_BLOCKS = 5  # the verdict is renewed every 0.1 s
WINDOW_SLICES = 5  # noise is measured over 0.5 s
MEMORY_SLICES = 20  # a channel is bad once it has shown muscle for half of the last 2 s,
_SWING_SLICES, _SWING_MEMORY = 12, 15  # or has swung widely with hardly a pause, which blinks do not
_SWING_SHARE = 0.8  # of the limit on deviation
_SURELY_MUSCLE = 2.5  # times the muscle floor: then its share does not matter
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


class Measures(NamedTuple):
    peak_to_peak_uv: Array
    power_uv2: Array  # at 1-40 Hz: the square of the deviation
    muscle_power_uv2: Array  # at 20-40 Hz


class QualityMonitor:
    """By fixed limits. `status` is each channel's present state, and `bad` marks those that carry no EEG."""

    def __init__(
        self, wide_sos: Array, muscle_sos: Array, channels: int, block: int, limits: QualityLimits
    ) -> None:
        self.range_uv: float | None = None
        self.status = np.zeros(channels, dtype=np.int8)
        self.bad = np.zeros(channels, dtype=bool)
        self.all_good = True  # lets callers skip looking at the arrays
        self.slices = 0  # judged so far
        length = block * SLICE_BLOCKS
        # These three are rings, whose oldest part is overwritten.
        self.recent = np.zeros((length, channels))  # the last 0.1 s, as it came in
        self.window = np.zeros((2, WINDOW_SLICES, length, channels))  # wide band, muscle band
        self.powers_uv2 = np.zeros((MEMORY_SLICES, 2, channels))  # of each slice, in those bands
        self._limits = limits
        self._in_one_product = length <= _MAX_PRODUCT_ROWS
        self._bands = IirBank([wide_sos, muscle_sos], channels, length if self._in_one_product else block)
        self._raw = np.zeros((length, channels))
        self._places = list(
            zip(np.split(self._raw, SLICE_BLOCKS), np.split(self.recent, SLICE_BLOCKS), strict=True)
        )
        self.last_block = self._places[-1][1]
        # Views and products that are laid out once, since a numpy call costs far more than its arithmetic.
        self._raw_values, self._first_raw, self._last_raw = self._raw.reshape(-1), self._raw[0], self._raw[-1]
        self._window_slices, self._slice_powers = list(self.window.swapaxes(0, 1)), list(self.powers_uv2)
        self._squares = np.zeros((2, length, channels))
        self._square_rows, self._wide_squares = self._squares.reshape(-1, channels), self._squares[0]
        self._band_means = np.repeat(np.eye(2), length, axis=1) / length
        self._bridged = np.zeros((WINDOW_SLICES, channels))
        self._swung = np.zeros((_SWING_MEMORY, channels), dtype=bool)
        self._tensed = np.zeros((MEMORY_SLICES, channels), dtype=bool)
        self._quiet = np.zeros(channels, dtype=bool)
        self._window_samples = length * WINDOW_SLICES
        self._filled = self._calm_slices = 0
        # A window of slices with less power and lower peaks than these breaks no limit, and needs no closer look.
        self._calm_peak = (limits.peak_to_peak_uv / 2) ** 2
        self._calm_wide = (_SWING_SHARE * limits.deviation_uv) ** 2
        self._calm_muscle = limits.muscle_floor_uv**2

    def measures(self) -> Measures:
        """Of each channel, over the window."""
        wide, muscle = np.einsum("bwsc,bwsc->bc", self.window, self.window) / self._window_samples
        samples = self.window[0].reshape(self._window_samples, -1)
        return Measures(np.maximum.reduce(samples) - np.minimum.reduce(samples), wide, muscle)

    def restart(self) -> None:
        """Only the filters forget. A channel that was bad stays so until it has been measured again."""
        self._bands.restart()
        self._filled = 0

    def forgive(self) -> None:
        """The noise so far had a cause that has been removed."""
        self._swung[...] = self._tensed[...] = False

    def step(self, raw: Array, notched: Array, missing: Array, bridged: Array) -> bool:
        """Take one block. `missing` and `bridged` are `GapRepair`'s. True when the verdict was renewed."""
        raw_place, self.last_block = self._places[self._filled]
        raw_place[...], self.last_block[...] = raw, notched
        self._filled += 1
        if self._filled < SLICE_BLOCKS:
            return False
        self._filled = 0
        self._judge(self._quiet if self._is_calm() else self._is_noisy(), missing, bridged)
        self.slices += 1
        return True

    def _is_calm(self) -> bool:
        """Filters the slice into the window."""
        bands = self._bands.step(self.recent) if self._in_one_product else self._bands.process(self.recent)
        self._window_slices[self.slices % WINDOW_SLICES][...] = bands
        np.multiply(bands, bands, self._squares)
        powers = self._band_means.dot(self._square_rows, self._slice_powers[self.slices % MEMORY_SLICES])
        wide, muscle = powers.tolist()
        loudest, squares = max(wide), self._wide_squares
        calm = (
            loudest <= self._calm_wide
            and max(muscle) <= self._calm_muscle
            and (
                loudest * len(squares) <= self._calm_peak or squares.item(squares.argmax()) <= self._calm_peak
            )
        )
        self._calm_slices = self._calm_slices + 1 if calm else 0
        if WINDOW_SLICES <= self._calm_slices < WINDOW_SLICES + MEMORY_SLICES:
            self._remember(self._quiet, self._quiet)
        return self._calm_slices >= WINDOW_SLICES

    def _is_noisy(self) -> Array:
        limits, found = self._limits, self.measures()
        wide, muscle = self.powers_uv2[self.slices % MEMORY_SLICES]
        swung, tensed = wide > self._calm_wide, self._is_tense(wide, muscle)
        self._remember(swung, tensed)
        noisy = found.peak_to_peak_uv > limits.peak_to_peak_uv
        noisy |= found.power_uv2 > limits.deviation_uv**2
        noisy |= self._is_tense(found.power_uv2, found.muscle_power_uv2)
        return noisy if any(1 in each.tobytes() for each in (noisy, swung, tensed)) else self._quiet

    def _is_tense(self, wide_uv2: Array, muscle_uv2: Array) -> Array:
        floor = self._calm_muscle
        return muscle_uv2 > np.minimum(
            np.maximum(self._limits.muscle_share * wide_uv2, floor), _SURELY_MUSCLE**2 * floor
        )

    def _remember(self, swung: Array, tensed: Array) -> None:
        self._swung[self.slices % _SWING_MEMORY], self._tensed[self.slices % MEMORY_SLICES] = swung, tensed

    def _is_plainly_connected(self, bridged: Array) -> bool:
        """A quick test that no channel is flat, railed or bridged. It may say no when all is well."""
        limits, raw = self._limits, self._raw_values
        rail_uv = limits.rail_share * (self.range_uv or math.inf)
        return (
            min(map(abs, map(sub, self._first_raw.tolist(), self._last_raw.tolist()))) >= limits.flat_uv
            and -rail_uv <= raw.item(raw.argmin())  # several times quicker than `min`
            and raw.item(raw.argmax()) <= rail_uv
            and self._bridged.tobytes() == bridged.tobytes() * WINDOW_SLICES
        )

    def _judge(self, noisy: Array, missing: Array, bridged: Array) -> None:
        if self.all_good and noisy is self._quiet and self._is_plainly_connected(bridged):
            return
        limits, status = self._limits, self.status
        highest, lowest = np.maximum.reduce(self._raw), np.minimum.reduce(self._raw)
        status[...] = noisy
        status[highest - lowest < limits.flat_uv] = FLAT
        if self.range_uv:
            status[np.maximum(highest, -lowest) > limits.rail_share * self.range_uv] = RAILED
        window_ago = self._bridged[self.slices % WINDOW_SLICES]
        status[missing | (bridged - window_ago > limits.bridged_share * self._window_samples)] = MISSING
        window_ago[...] = bridged
        self.bad[...] = status > NOISY
        if np.count_nonzero(self._swung) >= _SWING_SLICES:
            self.bad |= self._swung.sum(axis=0) >= _SWING_SLICES
        if 2 * np.count_nonzero(self._tensed) >= MEMORY_SLICES:
            self.bad |= 2 * self._tensed.sum(axis=0) >= MEMORY_SLICES
        status[self.bad & (status == GOOD)] = NOISY
        self.all_good = not np.count_nonzero(status)
