"""Knows a recording again under another name, so that nobody tests on what was trained on by mistake."""

import hashlib
from collections.abc import Sequence

import numpy as np

from edgebci.formats.recordings.channels import columns_of
from edgebci.formats.recordings.recording import Recording

_OPENING_S = 10


def fingerprint(recording: Recording, channels: Sequence[str]) -> str:
    """A hash of these channels' first seconds. Empty if they are constant, as padding is in any recording."""
    opening = recording.read(0, min(recording.samples, round(_OPENING_S * recording.rate)))
    values = np.nan_to_num(opening[:, columns_of(recording.name, recording.channels, channels)])
    if (values == values[:1]).all():
        return ""
    return hashlib.sha256(values.astype("<f8").tobytes()).hexdigest()[:16]
