"""How a source in the virtual rider's head spreads over the electrodes."""

from collections.abc import Sequence

import numpy as np

from edgebci.core.scene import electrodes
from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput


def position(channel: str) -> tuple[float, float]:
    place = electrodes.position(channel)
    if place is None:
        raise BadInput(f"The virtual rider has no electrode {channel!r}. Use 10-20 names, such as Cz or PO7.")
    return place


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
