"""Units of voltage, and a check that numbers said to be microvolts look like EEG."""

import numpy as np

from edgebci.formats.arrays import Array

_MICROVOLTS = {
    **dict.fromkeys(("v", "volt", "volts"), 1e6),
    **dict.fromkeys(("mv", "millivolt", "millivolts"), 1e3),
    **dict.fromkeys(("uv", "microvolt", "microvolts"), 1.0),
    **dict.fromkeys(("nv", "nanovolt", "nanovolts"), 1e-3),
}
# Scalp EEG varies by 5 to 100 uV within a second, and an amplifier's own noise by about 0.2.
IMPOSSIBLE_BELOW_UV = 0.1
DOUBTFUL_BELOW_UV = 0.5
DOUBTFUL_ABOVE_UV = 5000.0
LARGEST_OFFSET_UV = 800_000.0  # beyond the range of EEG amplifiers at their usual gain


def microvolts_per(unit: str) -> float | None:
    """None if `unit` is not a voltage."""
    # casefold turns the micro sign into the Greek letter.
    return _MICROVOLTS.get(unit.strip().casefold().replace("\N{GREEK SMALL LETTER MU}", "u"))


def spreads(window: Array) -> Array:
    """The standard deviation of each channel of `window` (samples x channels) that is finite and not flat."""
    usable = window[:, (np.abs(window) < 1e100).all(axis=0)]
    return usable[:, (usable != usable[:1]).any(axis=0)].std(axis=0)


def too_small(spread_uv: float) -> str:
    likely = "volts" if spread_uv < 2e-3 else "millivolts"
    return f"the signal varies by only {spread_uv:.2g} uV, too little for EEG. The numbers may be {likely}"
