"""Scores single flashes with a bundle's P300 classifier, for recordings that say only which were targets."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from edgebci.core.decoders.p300.delay import ScreenDelay
from edgebci.core.decoders.p300.epochs import EpochStream, Window
from edgebci.core.decoders.p300.listener import Listener
from edgebci.core.decoders.p300.scorer import Scorer
from edgebci.core.signal.frontend import Frontend
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.recordings.channels import columns_of
from edgebci.formats.recordings.labels import boundaries
from edgebci.formats.recordings.recording import Recording

_READ_SAMPLES = 1 << 14


def flash_scores(bundle: Bundle, recording: Recording, samples: Sequence[int]) -> dict[int, float]:
    """By sample, for those of these rising samples whose epochs are whole. The recording is streamed."""
    part, stream = bundle.decoders["p300"], Stream(bundle.rate, bundle.channels)
    epochs = EpochStream(part.arrays["filter"], Window(*part.params["window"]), stream, brief=True)
    listener = Listener(
        part, part.arrays, Scorer(part, len(stream.channels), 1), stream.channels, ScreenDelay()
    )
    waiting, scores = list(reversed(samples)), {}

    def step(block: Block) -> None:
        while waiting and waiting[-1] < block.stop:
            epochs.expect(waiting.pop())
        epochs.step(block)
        while epoch := epochs.take():
            scores[epoch.sample] = listener.scores(epoch.data[None])[0]

    front = Frontend(stream, bundle.frontend, bundle.preprocess, Outbox(), step, epochs.restart)
    front.quality.range_uv = recording.range_uv
    columns = columns_of(recording.name, recording.channels, stream.channels)
    breaks = [sample for sample in boundaries(recording) if sample < recording.samples]
    for first, last in pairwise([0, *breaks, recording.samples]):
        front.restart()
        for start in range(first, last, _READ_SAMPLES):
            read = recording.read(start, min(last, start + _READ_SAMPLES))
            front.push(np.ascontiguousarray(read[:, columns], dtype=float))
    return scores
