"""How much later than in the calibration the response comes: another screen, cable or amplifier moves it."""

import numpy as np

from edgebci.formats.arrays import Array

DELAYS_S = np.linspace(-0.08, 0.08, 9)
_PRIOR = np.array([0.03, 0.03, 0.04, 0.1, 0.6, 0.1, 0.04, 0.03, 0.03])
_FORGETTING = 0.05  # a selection; so that a false one cannot hide the true delay


class ScreenDelay:
    """A belief over `DELAYS_S`. Each flash is scored at all of them, and each selection shows which fits."""

    def __init__(self) -> None:
        self.belief = _PRIOR
        self.settled = int(_PRIOR.argmax())  # moves only for a clear change, or lessons would be blurred

    def learn(self, posterior: Array) -> None:
        self.belief = (1 - _FORGETTING) * posterior / posterior.sum() + _FORGETTING * _PRIOR
        if abs((likeliest := int(self.belief.argmax())) - self.settled) > 1:
            self.settled = likeliest
