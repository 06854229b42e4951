"""Electrode places on a sphere, from their 10-20 names."""

from collections.abc import Sequence

import numpy as np

from edgebci.core.scene.electrodes import position
from edgebci.formats.arrays import Array
from edgebci.formats.recordings.channels import channel_key

_RING_RAD = np.radians(72)  # from Cz down to the ring Fpz-T8-Oz-T7
STRONG_HUM_UV = 10.0  # RMS, on one electrode


def places(channels: Sequence[str]) -> Array:
    """Channels x 3 unit vectors: x to the right ear, y to the nose, z up. NaN where the name is unknown."""
    flat = np.array([position(channel_key(name)) or (np.nan, np.nan) for name in channels])
    polar = np.hypot(*flat.T) * _RING_RAD
    return np.column_stack([flat * _RING_RAD * np.sinc(polar / np.pi)[:, None], np.cos(polar)])


def nearest(channels: Sequence[str], centres: Sequence[str], count: int) -> Array:
    """The indices, rising, of the `count` channels closest to any of `centres`. Unknown names come last."""
    closeness = np.nan_to_num((places(channels) @ places(centres).T).max(axis=1), nan=-2.0)
    return np.sort(np.argsort(-closeness.round(9), kind="stable")[:count])
