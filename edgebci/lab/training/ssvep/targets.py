"""Which frequencies can be targets, and where on the head and in the spectrum to look for them."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from edgebci.core.decoders.ssvep.gaze import SAME_HZ
from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.lab.training.scalp import nearest

MAX_TARGETS = 8
MAX_ELECTRODES = 8  # more add cost, and noise that a short calibration cannot measure
LOWEST_HZ, HIGHEST_HZ = 5.0, 90.0
MIN_SPACING_HZ = 0.5
MAINS_CLEARANCE_HZ = 1.5
_USABLE_SHARE = 0.45  # of the sample rate


def electrodes(channels: Sequence[str], count: int = MAX_ELECTRODES) -> Array:
    return nearest(channels, ["Oz"], count).astype(np.int64)


def _readable(hz: float, rate: float, mains_hz: float) -> bool:
    second_hum_hz = abs(2 * mains_hz - rate * round(2 * mains_hz / rate))  # where it lands if it aliases
    return (
        hz <= _USABLE_SHARE * rate
        and abs(hz - mains_hz) >= MAINS_CLEARANCE_HZ
        and abs(hz - second_hum_hz) > 0.3
    )


def harmonics(
    freqs_hz: Sequence[float], count: int, rate: float, notched_hz: Sequence[float]
) -> tuple[Array, Array]:
    """The target and the order of each line that can be read, among the first `count` harmonics."""
    lines = [
        (target, order)
        for target, hz in enumerate(freqs_hz)
        for order in range(1, count + 1)
        if order == 1 or all(_readable(order * hz, rate, mains_hz) for mains_hz in notched_hz)
    ]
    owner, order = np.array(lines, dtype=np.int64).T
    return owner.copy(), order.copy()


def check_frequencies(freqs_hz: Sequence[float], rate: float, notched_hz: Sequence[float]) -> None:
    remedy = "Choose others with --ssvep-freqs."
    if len(freqs_hz) > MAX_TARGETS:
        raise BadInput(f"SSVEP takes up to {MAX_TARGETS} frequencies, not {len(freqs_hz)}. {remedy}")
    highest_hz = min(HIGHEST_HZ, _USABLE_SHARE * rate)
    for hz in freqs_hz:
        if not LOWEST_HZ <= hz <= highest_hz:
            raise BadInput(
                f"Cannot decode flicker at {hz:g} Hz: sampled at {rate:g} Hz, it must be from {LOWEST_HZ:g} to "
                f"{highest_hz:g} Hz. {remedy}"
            )
        mains_hz = min(notched_hz, key=lambda notch_hz: abs(hz - notch_hz))
        if abs(hz - mains_hz) < MAINS_CLEARANCE_HZ:
            raise BadInput(
                f"Cannot decode flicker at {hz:g} Hz: it is too close to the {mains_hz:g} Hz mains. {remedy}"
            )
    for low, high in pairwise(sorted(freqs_hz)):
        if high - low < MIN_SPACING_HZ:
            raise BadInput(
                f"Cannot tell flicker at {low:g} Hz from {high:g} Hz: keep them {MIN_SPACING_HZ:g} Hz apart. {remedy}"
            )


def distinct(freqs_hz: Sequence[float]) -> list[float]:
    """Rising, and without those that differ only by rounding."""
    ordered = sorted(freqs_hz)
    return ordered[:1] + [high for low, high in pairwise(ordered) if high - low >= SAME_HZ]


def multiples(freqs_hz: Sequence[float]) -> list[tuple[float, float]]:
    """The pairs in which one is a harmonic of the other, so that a gaze at the lower shows at both."""
    pairs = combinations(sorted(freqs_hz), 2)
    return [
        (low, high) for low, high in pairs if min(abs(high - 2 * low), abs(high - 3 * low)) < MIN_SPACING_HZ
    ]
