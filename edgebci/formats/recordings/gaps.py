"""The sampling rate, and where samples are missing, from a file's counter or time stamps."""

from collections.abc import Sequence

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.recordings import bursts

COMMON_RATES = (
    *(100, 125, 128, 160, 200, 240, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200, 2000, 2048),
    *(2400, 2500, 4000, 4096, 4800, 5000, 8000, 8192, 9600, 10_000, 16_000, 16_384),
)
PAUSE_S = 1.0  # longer than any burst of delivery
_MOSTLY = 0.9

Gaps = dict[int, int]  # by the row that follows each, how many samples were lost; 0 where that is unknown


def counter_step(counter: Array) -> int | None:
    """What the counter rises by for nearly every sample; None if it has no such habit."""
    steps = np.diff(_known(counter))
    return next((step for step in (1, 2) if (steps == step).sum() > 0.75 * len(steps)), None)


def counter_gaps(counter: Array, step: int) -> Gaps:
    """Where the counter jumped, other than to wrap."""
    counter = _known(counter)
    steps = np.diff(counter)
    span = np.nanmax(counter) - np.nanmin(counter) + step
    jumps = np.flatnonzero((steps != step) & (steps != step - span) & ~np.isnan(steps))
    lost = steps[jumps] % span / step - 1
    return {
        at + 1: int(n) if n > 0 and n % 1 == 0 else 0
        for at, n in zip(jumps.tolist(), lost.tolist(), strict=True)
    }


def _known(counter: Array) -> Array:
    return np.where(np.abs(counter) < 1e100, counter, np.nan)


def pauses(times_s: Array) -> Gaps:
    return dict.fromkeys((np.flatnonzero(np.abs(np.diff(times_s)) > PAUSE_S) + 1).tolist(), 0)


def time_gaps(times_s: Array) -> Gaps:
    """Where time jumped. Only even stamps tell by how many samples."""
    steps = np.diff(times_s)
    if not len(steps):
        return {}
    if (ends := bursts.burst_ends(times_s)) is not None:
        set_back = (np.flatnonzero(steps < -PAUSE_S) + 1).tolist()
        return dict.fromkeys([*bursts.losses(times_s, ends), *set_back], 0)
    typical_s = np.median(steps)
    usual = np.abs(steps - typical_s) < typical_s / 2
    if usual.mean() < _MOSTLY and not _whole_periods(steps, typical_s):
        return pauses(times_s)
    period_s = steps[usual].mean()
    late_s = times_s - period_s * np.arange(len(times_s))
    reach = int(min(max(PAUSE_S / 2 / period_s, 1), 10_000))
    # After a mere delay the stamps catch up. After a loss they stay late.
    lasting = {}
    for at in (np.flatnonzero(steps > 1.75 * period_s) + 1).tolist():
        after_s, before_s = late_s[at : at + reach], late_s[max(at - reach, 0) : at]
        if (lost := (after_s.min() - before_s.max()) / period_s) > 0.6:
            lasting[at] = round(steps[at - 1] / period_s) - 1 if steps[at - 1] / period_s < lost + 2 else 0
    return lasting | pauses(times_s)


def are_even(times_s: Array) -> bool:
    steps = np.diff(times_s)
    return bool(len(steps) and np.mean(np.abs(steps - np.median(steps)) < 0.05 * np.median(steps)) > _MOSTLY)


def _whole_periods(steps: Array, period_s: float) -> bool:
    """Exact stamps with many losses. Stamps in whole milliseconds can look so at any rate near 1 kHz."""
    if period_s <= 1.5e-3:
        return False
    periods = steps / period_s
    return bool(np.mean(np.abs(periods - np.maximum(np.rint(periods), 1)) < 0.1) > 0.98)


def measured_rate(times_s: Array, gaps: Gaps) -> float | None:
    if (ends := bursts.burst_ends(times_s)) is None:
        ends = np.arange(len(times_s))
    broken = np.searchsorted(ends, np.array(list(gaps), dtype=int)) - 1
    samples, seconds = (np.delete(np.diff(x), broken[broken >= 0]).sum() for x in (ends, times_s[ends]))
    return float(samples / seconds) if seconds > 1e-9 else None


def nearest_rate(measured: float, rates: Sequence[int]) -> float:
    return float(min(rates, key=lambda rate: abs(np.log(rate / measured))))


def nominal_rate(measured: float) -> float:
    """No amplifier's clock agrees with the computer's, so 249.7 Hz means 250."""
    nearest = nearest_rate(measured, COMMON_RATES)
    return nearest if abs(measured / nearest - 1) < 0.01 else float(f"{measured:.5g}")


def guess_warnings(guessed: float) -> list[str]:
    if guessed in COMMON_RATES:
        return []
    return [
        f"its rate is guessed from its time stamps as {guessed:g} Hz, which is no usual rate. Rows may be missing. "
        "If you know the amplifier's rate, give it as `rate` in a mapping file."
    ]


def rate_warnings(stated: float, measured: float | None, samples: int) -> list[str]:
    """Bursts blur the measure by up to a pause, so a short recording gets more slack."""
    if measured is None or abs(measured / stated - 1) < 0.03 + PAUSE_S * stated / samples:
        return []
    return [f"its rate is taken as {stated:g} Hz, but its time stamps show {measured:.4g} Hz."]
