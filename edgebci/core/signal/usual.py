"""What this rider's electrodes usually give: as in the calibration or, if the bundle does not say, as so far."""

import numpy as np

from edgebci.core.signal.dsp.quality import MEMORY_SLICES
from edgebci.core.signal.montage import swapped
from edgebci.formats.arrays import Array, Arrays, median

RANKS = (5, 8)  # of 20 slices, by band: low, so that blinks and twitches do not count
_PEERS = (1 / 3, 4.0)  # with nothing to go by, an electrode's usual power is within these of the cap's median
_MEMORY = 200  # surveys: a minute
_PRIOR_SURVEYS, _PRIOR_CORRELATION = 5, 0.7
_MONTAGE_AFTER, _MONTAGE_EVERY = 60, 30  # surveys
_RIDGE = 1e-3


def levels(powers_uv2: Array) -> Array:
    """The lasting power, bands x channels, of `MEMORY_SLICES` x bands x channels. More axes may follow."""
    assert len(powers_uv2) == MEMORY_SLICES
    return np.sort(powers_uv2, axis=0)[RANKS, (0, 1)]


def among_peers(levels_uv2: Array) -> Array:
    middle = median(np.moveaxis(levels_uv2, 1, -1))[:, None]
    return np.clip(levels_uv2, _PEERS[0] * middle, _PEERS[1] * middle)


def shape(samples: Array, trace: float = 1.0) -> Array:
    """The covariance of samples x channels with this trace, so that no loud moment outweighs the rest."""
    return samples.T.dot(samples) * (trace / (float(np.vdot(samples, samples)) or 1.0))


class Usual:
    def __init__(self, arrays: Arrays, channels: int) -> None:
        self.levels_uv2: Array | None = arrays.get("usual_uv2")
        self.calibrated: Array | None = arrays.get("covariance")  # a mean `shape` of the wide band
        self.lately = (_PRIOR_CORRELATION + (1 - _PRIOR_CORRELATION) * np.eye(channels)) / channels
        self.swapped: tuple[int, int] | None = None
        self._surveys = 0
        if self.calibrated is not None and (
            self.calibrated.shape != self.lately.shape or np.shape(arrays["usual_uv2"]) != (2, channels)
        ):
            raise ValueError("the electrodes' statistics are for another montage")

    def learn_shape(self, wide: Array) -> None:
        """From a moment at which every electrode is good."""
        self._surveys += 1
        rate = self._rate
        self.lately = (1 - rate) * self.lately + shape(wide, rate)
        if (
            self.calibrated is not None
            and self._surveys >= _MONTAGE_AFTER
            and not self._surveys % _MONTAGE_EVERY
        ):
            self.swapped = swapped(self.calibrated, self.lately)

    def learn_levels(self, levels_uv2: Array) -> None:
        """From the same moment. The calibration's stay as they are."""
        if self.calibrated is None and self.levels_uv2 is not None:
            self.levels_uv2 = self.levels_uv2 ** (1 - self._rate) * levels_uv2**self._rate

    @property
    def _rate(self) -> float:
        return 1 / min(self._surveys + _PRIOR_SURVEYS * (self.calibrated is None), _MEMORY)

    def precision(self) -> Array:
        covariance = self.lately if self.calibrated is None else self.calibrated
        return np.linalg.inv(covariance + _RIDGE / len(covariance) * np.eye(len(covariance)))
