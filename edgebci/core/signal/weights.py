"""Which electrodes to do without. docs/research/preprocessing.md

A weight is 1 or 0. By the time that an electrode stands out from the cap, its noise is many times what it adds to
the others, and the best blend would keep a few hundredths of it.
"""

import numpy as np

from edgebci.core.signal.dsp.quality import FLAT, GOOD, MEMORY_SLICES, NOISY, WINDOW_SLICES, QualityMonitor
from edgebci.core.signal.stand_ins import StandIns
from edgebci.core.signal.usual import RANKS, Usual, among_peers, levels
from edgebci.formats.arrays import Array, median
from edgebci.formats.bundle.contents import Part

JUMP_UV = 400.0  # in 20 ms. No blink is this steep, and a lead that comes off is.
_JUMP_UV2 = JUMP_UV**2
RETURN_SLICES = 20  # an electrode that has been good for 2 s is used again
NOTICE_SLICES = 50  # one that is back within 5 s is not worth a carer's while
# A level is a power that most slices pass. Its rows are the wide and the muscle band over 2 s, and the muscle band
# over 0.5 s, which finds sudden noise sooner: a blink has next to nothing there.
_BANDS = [0, 1, 1]
_SUDDEN_RANK = 1  # four slices of the five
_NOISY_RATIO = np.array(
    [[2.5], [2.5], [4.0]]
)  # of the power to be expected, given its usual and the rest of the cap,
_NOISY_FLOOR_UV2 = np.array([[16.0], [8.0], [8.0]]) ** 2  # and this much more: above any response to flicker
_STILL_NOISY = 0.6  # of that limit
_DEAD_RATIO, _DEAD_UV2 = 1 / 16, 1.5**2  # under both, in the wide band


def _noisy_above(expected_uv2: Array) -> Array:
    return _NOISY_FLOOR_UV2 + _NOISY_RATIO * expected_uv2


def _dead_below(usual_uv2: Array) -> Array:
    return np.minimum(_DEAD_RATIO * usual_uv2[0], _DEAD_UV2)


def _all_fewer(marks: bytes, stride: int, first: int, count: int) -> bool:
    """Whether each column from `first` on has fewer than `count` marks."""
    return marks.count(1) < count or all(marks[at::stride].count(1) < count for at in range(first, stride))


class _Bounds:
    """A quick test that no electrode is noisy or dead. It counts slices, which is much cheaper than ranking them."""

    def __init__(self, quality: QualityMonitor, usual_uv2: Array) -> None:
        self._quality = quality
        self._highest, self._lowest = np.zeros((2, *quality.powers_uv2.shape))
        self._highest[...], self._lowest[:, 0] = _noisy_above(usual_uv2[_BANDS])[:2], _dead_below(usual_uv2)

    def hold(self) -> bool:
        """It may say no when all is well."""
        powers_uv2 = self._quality.powers_uv2
        if (powers_uv2 < self._lowest).tobytes().count(1) > RANKS[0]:
            return False
        over, stride = (powers_uv2 > self._highest).tobytes(), powers_uv2.size // MEMORY_SLICES
        start = (self._quality.slices - WINDOW_SLICES) % MEMORY_SLICES * stride
        newest = (2 * over)[start : start + WINDOW_SLICES * stride]
        return _all_fewer(over, stride, 0, MEMORY_SLICES - max(RANKS)) and _all_fewer(
            newest, stride, stride // 2, WINDOW_SLICES - _SUDDEN_RANK
        )


class Weigher:
    """Up to half of the electrodes may be `out`. If more have `failed`, none is stood in for."""

    def __init__(self, quality: QualityMonitor, usual: Usual, replace: Part | None) -> None:
        """`replace` is preprocessing that names its own way to stand in, and for how many."""
        channels = len(quality.status)
        self.out = np.zeros(channels, dtype=bool)
        self.failed = np.zeros(channels, dtype=bool)  # carrying no EEG, rather than poor EEG
        self.weights: Array | None = None
        self.stand_ins: StandIns | None = None
        self.at_ease = True  # none is out or suspected
        self._quality, self._usual = quality, usual
        self._most = replace.params["max_replaced"] if replace else channels // 2
        self._precision = replace.arrays["precision"] if replace else None
        self._noisy, self._dead = np.zeros((2, channels), dtype=bool)
        self._causes = np.zeros(channels, dtype=np.int8)
        self._out_since, self._last_bad = np.zeros((2, channels), dtype=int)  # in the monitor's slices
        self._change = np.zeros_like(quality.last_block)
        self._changes = self._change.reshape(-1)
        self._wide = quality.window[0].reshape(-1, channels)
        self._bounds = None  # levels that are still being learned need the ranking anyway
        if usual.calibrated is not None and usual.levels_uv2 is not None:
            self._bounds = _Bounds(quality, usual.levels_uv2)
        self._started = False

    def restart(self) -> None:
        self._started = False
        if self.weights is None:
            self.stand_ins = None

    def states(self) -> Array:
        """The monitor's codes, with the cause for each electrode that is out."""
        states = np.where(self.out, self._causes, self._quality.status)
        states[self._dead & (states <= NOISY)] = FLAT
        return states

    def lasting(self) -> Array:
        return self.out & (self._last_bad - self._out_since >= NOTICE_SLICES)

    def catch_jumps(self, data: Array) -> None:
        """Before the monitor has the block: a jump would ring for seconds in the decoders' filters."""
        quality = self._quality
        if not self._started:
            quality.recent[...], self._started = data[0], True
        change = np.subtract(data, quality.last_block, self._change)
        if self._changes.dot(self._changes) > _JUMP_UV2:
            jumped = np.abs(change).max(axis=0) > JUMP_UV
            if jumped.any() and np.count_nonzero(jumped | self.out) <= self._most:
                self._causes[jumped & ~self.out] = NOISY
                self._last_bad[jumped] = quality.slices
                self._set_out(jumped | self.out)

    def compare(self) -> None:
        """Each electrode's levels with its usual, and with the rest of the cap."""
        quality, usual = self._quality, self._usual
        if quality.slices < MEMORY_SLICES:
            return
        if self.at_ease and self._bounds and self._bounds.hold():
            if quality.all_good:
                usual.learn_shape(self._wide)
            return
        now = levels(quality.powers_uv2)
        if usual.levels_uv2 is None:
            if 2 * np.count_nonzero(quality.status) > len(quality.status) or not median(now[1]):
                return
            usual.levels_uv2 = among_peers(now)
        self._dead = now[0] < _dead_below(usual.levels_uv2)
        newest = quality.powers_uv2[
            np.arange(quality.slices - WINDOW_SLICES, quality.slices) % MEMORY_SLICES, 1
        ]
        found, expected = np.vstack([now, np.sort(newest, axis=0)[_SUDDEN_RANK]]), usual.levels_uv2[_BANDS]
        if self.at_ease and not np.count_nonzero(found > _noisy_above(expected)):
            self.at_ease = not np.count_nonzero(self._dead)
        else:
            self._noisy = self._stand_out(found, expected)
            self.at_ease = not np.count_nonzero(self._noisy | self._dead | self.out)
        if self.at_ease and quality.all_good:
            usual.learn_shape(self._wide)
            usual.learn_levels(now)

    def review(self) -> bool:
        """After each verdict of the monitor. False if too few electrodes are left."""
        quality = self._quality
        self.failed = quality.bad | self._dead
        if np.count_nonzero(self.failed) > self._most:
            self._set_out(np.zeros_like(self.out))
            return False
        bad = self.failed | self._noisy
        causes = np.where(self._dead & (quality.status <= NOISY), FLAT, np.maximum(quality.status, NOISY))
        # Filters ring when a lead comes off or goes back, and that is not the cause.
        renamed = bad & (~self.out | (causes > NOISY))
        self._causes[renamed], self._last_bad[bad] = causes[renamed], quality.slices
        out = bad | self.out & (quality.slices - self._last_bad < RETURN_SLICES)
        if np.count_nonzero(out) > self._most:
            out = self.failed | out & self.out
        self._set_out(out if np.count_nonzero(out) <= self._most else self.failed)
        return True

    def _stand_out(self, now: Array, usual: Array) -> Array:
        """Noise on the whole cap is for the decoders to weigh: doing without an electrode would not help."""
        usual = np.maximum(usual, 1e-6)
        peers = ~(self._dead | (self._quality.status > NOISY))
        if (count := np.count_nonzero(peers)) < 2:
            return np.zeros_like(peers)
        middle = (count - 1) // 2
        gain = np.sort((now / usual)[:, peers])[:, middle, None]
        added = np.sort((now - usual)[:, peers])[:, middle, None]
        limit = _noisy_above(np.maximum(usual * np.maximum(gain, 1), usual + added))
        return np.logical_or.reduce(now > np.where(self._noisy, _STILL_NOISY, 1) * limit)

    def _set_out(self, out: Array) -> None:
        if out.tobytes() == self.out.tobytes():
            return
        quality = self._quality
        self._out_since[out & ~self.out] = quality.slices
        self._causes[~out] = GOOD
        self.out, self.weights, self.at_ease = out, 1.0 - out if out.any() else None, False
        self.stand_ins = self.stand_ins or StandIns(*self._change.shape)
        precision = self._usual.precision() if self._precision is None else self._precision
        self.stand_ins.change(precision, out, quality.recent.mean(axis=0))
