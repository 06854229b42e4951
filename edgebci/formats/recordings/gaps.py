"""The sampling rate, and where samples are missing, from a file's counter or time stamps."""

from collections.abc import Sequence

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.recordings.recording import Annotation
from edgebci.formats.recordings.source import BOUNDARY

COMMON_RATES = (100, 125, 128, 160, 200, 240, 250, 256, 300, 500, 512, 600, 1000, 1024, 1200, 2000, 2048)
PAUSE_S = 1.0  # longer than any burst of delivery
_MOSTLY = 0.9


def counter_step(counter: Array) -> int | None:
    """What the counter rises by for nearly every sample; None if it has no such habit."""
    steps = np.diff(_known(counter))
    return next((step for step in (1, 2) if (steps == step).sum() > _MOSTLY * len(steps)), None)


def counter_gaps(counter: Array, step: int) -> list[int]:
    """The samples before which the counter jumped, other than to wrap."""
    counter = _known(counter)
    steps = np.diff(counter)
    span = np.nanmax(counter) - np.nanmin(counter) + step
    return (np.flatnonzero((steps != step) & (steps != step - span) & ~np.isnan(steps)) + 1).tolist()


def _known(counter: Array) -> Array:
    return np.where(np.abs(counter) < 1e100, counter, np.nan)


def pauses(times_s: Array) -> list[int]:
    return (np.flatnonzero(np.abs(np.diff(times_s)) > PAUSE_S) + 1).tolist()


def time_gaps(times_s: Array) -> list[int]:
    """The samples before which time jumped. Where stamps come in bunches, only a pause can be told."""
    steps = np.diff(times_s)
    if not len(steps):
        return []
    usual = np.abs(steps - np.median(steps)) < np.median(steps) / 2
    if usual.mean() < _MOSTLY:
        return pauses(times_s)
    period_s = steps[usual].mean()
    late_s = times_s - period_s * np.arange(len(times_s))
    reach = int(min(max(PAUSE_S / 2 / period_s, 1), 10_000))
    # After a mere delay the stamps catch up. After a loss they stay late.
    lasting = [
        at
        for at in (np.flatnonzero(steps > 1.75 * period_s) + 1).tolist()
        if late_s[at : at + reach].min() - late_s[max(at - reach, 0) : at].max() > 0.6 * period_s
    ]
    return sorted({*lasting, *pauses(times_s)})


def measured_rate(times_s: Array, gaps: Sequence[int]) -> float | None:
    steps = np.delete(np.diff(times_s), np.array(gaps, dtype=int) - 1)
    return float(len(steps) / steps.sum()) if steps.sum() > 1e-9 else None


def nearest_rate(measured: float, rates: Sequence[int]) -> float:
    return float(min(rates, key=lambda rate: abs(np.log(rate / measured))))


def nominal_rate(measured: float) -> float:
    """No amplifier's clock agrees with the computer's, so 249.7 Hz means 250."""
    nearest = nearest_rate(measured, COMMON_RATES)
    return nearest if abs(measured / nearest - 1) < 0.01 else float(f"{measured:.5g}")


def boundaries(gaps: Sequence[int], rate: float) -> list[Annotation]:
    return [Annotation(at / rate, 0.0, BOUNDARY) for at in gaps]


def rate_warnings(stated: float, measured: float | None, samples: int) -> list[str]:
    """Bursts blur the measure by up to a pause, so a short recording gets more slack."""
    if measured is None or abs(measured / stated - 1) < 0.03 + PAUSE_S * stated / samples:
        return []
    return [f"its rate is taken as {stated:g} Hz, but its time stamps show {measured:.4g} Hz."]
