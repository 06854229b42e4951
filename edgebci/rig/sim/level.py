"""A gain that eases towards the last value set."""

import numpy as np

from edgebci.formats.arrays import Array


class Level:
    def __init__(self, value: float, ease_s: float) -> None:
        self._start = self.goal = value
        self.since_s = 0.0
        self._ease_s = ease_s

    def set(self, goal: float, at_s: float) -> None:
        self._start, self.goal, self.since_s = float(self.at(np.array(at_s))), goal, at_s

    def at(self, times_s: Array) -> Array:
        elapsed = np.clip((times_s - self.since_s) / self._ease_s, 0, 50)
        return self.goal + (self._start - self.goal) * np.exp(-elapsed)
