"""Stands in for lost electrodes with weighted sums of the others (Mendoza Montoya 2017, 4.1)."""

import numpy as np

from edgebci.formats.arrays import Array


def weights(precision: Array, lost: Array) -> Array:
    """Channels x lost channels: what each channel gives to each stand-in. Lost channels give nothing."""
    found = -np.linalg.solve(precision[np.ix_(lost, lost)], precision[lost]).T
    found[lost] = 0
    return found


class StandIns:
    """Offsets of 100 mV would make a step of every change, so each channel is shifted to go on from where it was."""

    def __init__(self, block: int, channels: int) -> None:
        self._mix, self._shift = np.eye(channels), np.zeros(channels)
        self._data = np.zeros((block, channels))

    def change(self, precision: Array, lost: Array, level: Array) -> None:
        """`level` is where each incoming channel has just been."""
        mix = np.eye(len(lost))
        if lost.any():
            mix[:, lost] = weights(precision, lost)
        self._shift += level @ (self._mix - mix)
        self._mix = mix

    def step(self, samples: Array) -> Array:
        np.dot(samples, self._mix, self._data)
        self._data += self._shift
        return self._data
