"""How much later than in the calibration the response comes: another screen, cable or amplifier moves it."""

import numpy as np

from edgebci.formats.arrays import Array

DELAYS_S = np.linspace(-0.08, 0.08, 9)
_UNCHANGED = (
    0.8  # prior, at each trial. The rest is shared by the other delays, so a change costs about a flash
)
_MEMORY = 0.8  # a selection
_CONVINCING = 7.0  # log odds. A weak response often fits the next delay best by chance, and must not move it


class ScreenDelay:
    """Each flash is scored at all of `DELAYS_S`, and each selection shows which of them fits."""

    def __init__(self) -> None:
        self.settled = len(DELAYS_S) // 2  # an index
        self._fit = np.zeros(len(DELAYS_S))

    @property
    def belief(self) -> Array:
        others = (1 - _UNCHANGED) / (len(DELAYS_S) - 1)
        return np.where(np.arange(len(DELAYS_S)) == self.settled, _UNCHANGED, others)

    def learn(self, posterior: Array) -> None:
        """`posterior` is what a trial made of `belief`, in any scale."""
        fit = np.log(posterior / self.belief + 1e-300)
        # No one selection, which may be false, outweighs what the next can show.
        self._fit = _MEMORY * self._fit + np.maximum(fit - fit.max(), -2 * _CONVINCING)
        if self._fit.max() - self._fit[self.settled] > _CONVINCING:
            self.settled = int(self._fit.argmax())
