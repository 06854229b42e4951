"""The virtual rider's part in each calibration routine, with no screen.

A paradigm's `rehearsal` module offers, for each of its row's `routine_names`, a function of that name. It takes
a `Sitting` and a `Plan`, calls `begin`, and then acts and annotates.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.recordings.recording import Annotation
from edgebci.rig.sim.rider import VirtualRider

SSVEP_HZ = (8.57, 12.0, 15.0)


@dataclass(frozen=True)
class Plan:
    """How much of each routine there is."""

    groups: Sequence[int] = (7,)
    trials: int = 14
    idle_trials: int = 4
    rounds: int = 8
    flash_period_s: float = 0.2
    ssvep_hz: Sequence[float] = SSVEP_HZ
    gazes: int = 6
    rest_s: float = 60.0
    feedbacks: int = 120
    movements: int = 24
    task_s: float = 60.0


class Sitting:
    """A rider, the samples so far, and what was annotated."""

    def __init__(self, rider: VirtualRider, seed: int) -> None:
        self.rider = rider
        self.random = np.random.default_rng([seed, 2])
        self.samples: list[Array] = []
        self.annotations: list[Annotation] = []

    def begin(self, flicker_hz: Sequence[float] = (), working: bool = False) -> None:
        """Settle into a routine, with this flicker in view."""
        self.rider.gaze(None, flicker_hz)
        self.rider.work(working)
        self.wait(2.0)

    def wait(self, duration_s: float) -> None:
        self.samples.append(self.rider.read(round(duration_s * self.rider.rate)))

    def mark(self, text: str) -> None:
        self.annotations.append(Annotation(self.rider.now_s, 0.0, text))

    def span(self, text: str, duration_s: float) -> None:
        self.annotations.append(Annotation(self.rider.now_s, duration_s, text))
        self.wait(duration_s)
