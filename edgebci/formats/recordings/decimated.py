"""A recording made at a high rate, as the live stream of the same amplifier would give it."""

from dataclasses import replace

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.recordings.decimation import DELAY, Decimator
from edgebci.formats.recordings.recording import Recording
from edgebci.formats.recordings.source import PIECE_VALUES

_LONGEST_LEAD = 512  # output samples: about a second


def decimated(recording: Recording) -> Recording:
    channels = len(recording.channels)
    design = Decimator(recording.rate, channels)
    factor = design.factor
    if factor == 1:
        return recording
    samples = -(-recording.samples // factor)
    piece = PIECE_VALUES // channels

    def lead_in(start: int) -> int:
        """Where the filter must start: its length earlier, and before a gap, over which it holds a value."""
        lead = 2 * DELAY
        while lead < min(start, _LONGEST_LEAD):
            at = (start - lead) * factor
            if np.isfinite(recording.read(at, at + 1)).all():
                break
            lead *= 4
        return max(start - lead, 0)

    def read(start: int, stop: int) -> Array:
        start, stop = max(start, 0), min(stop, samples)
        if start >= stop:
            return np.empty((0, channels))
        first, end = lead_in(start), (stop - 1) * factor + 1
        decimator = Decimator(recording.rate, channels)
        starts = range(first * factor, end, piece)
        outputs = [decimator.push(recording.read(at, min(at + piece, end))) for at in starts]
        return np.concatenate(outputs)[start - first :]

    annotations = tuple(a._replace(onset_s=a.onset_s + design.delay_s) for a in recording.annotations)
    return replace(recording, rate=design.rate, samples=samples, annotations=annotations, read=read)
