"""Electrode impedance, from the voltage that a small alternating current raises across it."""

from typing import Protocol, runtime_checkable

import numpy as np

from edgebci.formats.arrays import Array


@runtime_checkable
class MeasuresImpedance(Protocol):
    def impedances_ohm(self) -> dict[str, float]:
        """By electrode; infinite for one that is off. Takes about 1.5 s for each.

        It interrupts the EEG, so it works only on a closed amplifier, which means a parked chair.
        """


def amplitude_at(cycles_per_sample: float, numbers: Array, values: Array) -> float:
    """The amplitude of one frequency among `values`, taken at these sample `numbers`.

    A least-squares fit beside a quadratic, so that lost samples, drift and mains hum do not count.
    """
    phase = 2 * np.pi * cycles_per_sample * numbers
    trend = np.vander((numbers - numbers.mean()) / len(numbers), 3)
    fit = np.linalg.lstsq(np.column_stack([np.cos(phase), np.sin(phase), trend]), values, rcond=None)[0]
    return float(np.hypot(fit[0], fit[1]))
