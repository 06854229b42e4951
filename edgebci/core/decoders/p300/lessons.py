"""Keeps the current trial's epochs for the learner."""

import numpy as np

from edgebci.core.decoders.p300.epochs import Epoch
from edgebci.formats.arrays import Array, Arrays

MAX_EPOCHS = 192  # 16 rounds of a 6x6 matrix. In a longer trial each new epoch replaces the oldest


class TrialNotes:
    def __init__(self, rows: int, channels: int) -> None:
        self._epochs = np.zeros((MAX_EPOCHS, rows, channels), np.float32)
        self._stimuli = np.zeros(MAX_EPOCHS, np.int32)
        self.count = 0

    def add(self, epoch: Epoch, data: Array) -> None:
        """`data` is the epoch's at the screen's delay. Artefacts teach nothing, so they are not kept."""
        if epoch.clean:
            slot = self.count % MAX_EPOCHS
            self._epochs[slot], self._stimuli[slot] = data, epoch.tag
            self.count += 1

    def lesson(self, groups: tuple[int, ...], chosen: tuple[int, ...]) -> Arrays:
        """Flashes x rows x channels, oldest first, with their stimulus ids. `chosen` may be empty."""
        order = np.arange(max(0, self.count - MAX_EPOCHS), self.count) % MAX_EPOCHS
        return {
            "epochs": self._epochs[order],
            "stimuli": self._stimuli[order],
            "groups": np.array(groups, np.int32),
            "chosen": np.array(chosen, np.int32),
        }
