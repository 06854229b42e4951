"""What the n-of-m rule would do if epochs were independent (Mendoza Montoya 2017, eq. 7.31 to 7.34).

They overlap and the test repeats, so the real false rate is far higher.
"""

import math
from collections.abc import Sequence

import numpy as np


def chance_elected(rates: Sequence[float], target: int, needed: int, epochs: int) -> float:
    """That `target` alone has `needed` of `epochs`. `rates` is each target's share of epochs; the rest are null."""
    counts = np.arange(epochs + 1)
    factorials = np.array([float(math.factorial(count)) for count in counts])
    # The multinomial sum is one coefficient of a product of exponential series, each cut to the counts allowed.
    series = max(0.0, 1 - sum(rates)) ** counts / factorials
    for other, rate in enumerate(rates):
        allowed = counts >= needed if other == target else counts < needed
        series = np.convolve(series, allowed * rate**counts / factorials)[: epochs + 1]
    return float(series[epochs] * factorials[epochs])


def chance_of_any(rates: Sequence[float], needed: int, epochs: int) -> float:
    """That some target is elected. With the rates at rest, this is the false positive of eq. 7.34."""
    return sum(chance_elected(rates, target, needed, epochs) for target in range(len(rates)))
