"""How a source in the virtual rider's head spreads over the electrodes."""

import re
from collections.abc import Sequence

import numpy as np

from edgebci.arrays import Array
from edgebci.errors import BadInput

# Seen from above, with Cz at the origin, the nose along +y, and the ring Fpz-T8-Oz-T7 at radius 1.
_ROWS = {"fp": 4, "af": 3, "f": 2, "fc": 1, "ft": 1, "c": 0, "t": 0, "cp": -1, "tp": -1, "p": -2, "po": -3}
_ROWS |= {"o": -4, "i": -5}
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}


def position(channel: str) -> tuple[float, float]:
    """Roughly where a 10-20 or 10-10 electrode sits."""
    name = _OLD_NAMES.get(channel.lower(), channel.lower())
    match = re.fullmatch(r"([a-z]+?)(z|[1-9]|10)", name)
    if not match or match[1] not in _ROWS:
        raise BadInput(f"The virtual rider has no electrode {channel!r}. Use 10-20 names, such as Cz or PO7.")
    row = _ROWS[match[1]]
    if match[2] == "z":
        return 0.0, row / 4
    number = int(match[2])
    side = -1 if number % 2 else 1
    # Each row runs from the midline to its point on the ring; the end rows have only that point.
    share = 1.0 if abs(row) >= 4 else (number + 1) // 2 / 4
    angle = np.radians(18 * min(max(row, -4), 4))
    reach = max(1.0, abs(row) / 4)
    x = side * share * reach * np.cos(angle)
    y = (1 - share**2) * row / 4 + share**2 * reach * np.sin(angle)
    return float(x), float(y)


class Scalp:
    def __init__(self, channels: Sequence[str], person: np.random.Generator) -> None:
        self._electrodes = np.array([position(channel) for channel in channels])
        self._person = person

    def under(self, electrode: str, width: float) -> Array:
        """Gain by channel, at most 1, of a source near this electrode. Its place varies by person."""
        return self.spread(np.array(position(electrode)) + self._person.normal(0, 0.04, 2), width)

    def spread(self, centre: Array, width: float) -> Array:
        return np.exp(-((self._electrodes - centre) ** 2).sum(axis=1) / (2 * width**2))

    def background(self, sources: int) -> Array:
        """Sources x channels: broad and narrow sources all over the head, of unit variance a channel."""
        radius = 1.2 * np.sqrt((np.arange(sources) + 0.5) / sources)
        angle = np.arange(sources) * np.pi * (3 - np.sqrt(5))  # the golden angle covers a disc evenly
        centres = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
        widths = self._person.uniform(0.25, 0.8, sources)
        mixing = np.array([self.spread(centre, width) for centre, width in zip(centres, widths, strict=True)])
        return mixing / np.linalg.norm(mixing, axis=0)
