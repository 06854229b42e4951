"""A recording as decoders see it: after the engine's own front end."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from edgebci.core.decoders.base import Decoder
from edgebci.core.signal.design import filter_causally
from edgebci.core.signal.frontend import Frontend
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part
from edgebci.formats.inputs import Cue
from edgebci.formats.recordings.channels import columns_of
from edgebci.formats.recordings.labels import Labels, boundaries, cues, labels
from edgebci.formats.recordings.recording import Recording

_READ_SAMPLES = 1 << 14


@dataclass(frozen=True)
class Task:
    """What every trainer is told besides its own options."""

    stream: Stream
    ssvep_freqs: tuple[float, ...] = ()
    groups: tuple[int, ...] = ()  # from --layout: (columns, rows), or empty for a single-item menu
    generic: bool = False  # the recordings are other people's
    parts: dict[str, Part] = field(default_factory=dict)  # trained so far, the front end included


@dataclass(frozen=True)
class Session:
    name: str
    stream: Stream
    data: Array  # samples x channels: what the blocks held; zero outside the segments
    artefact: Array  # by sample: its block's flag; True outside the segments
    segments: list[tuple[int, int]]  # unbroken runs of whole blocks; filters restart at each
    cues: list[Cue]
    labels: Labels
    # Samples x channels: the front end's code for why it was standing in for an electrode, or 0. None: never.
    stood_in: Array | None = None

    def filtered(self, coefficients: Array) -> Array:
        """The whole session as `dsp` would stream it, given sections or FIR taps."""
        out = np.zeros_like(self.data)
        for start, stop in self.segments:
            out[start:stop] = filter_causally(coefficients, self.data[start:stop])
        return out

    def unbroken(self, start: int, stop: int) -> bool:
        return any(first <= start and stop <= last for first, last in self.segments)

    def play(self, decoder: Decoder, start: int = 0, stop: int | None = None) -> Iterator[Block]:
        """Drive a decoder as the engine would, over the blocks within a span. Yields each after its step."""
        size, stop = self.stream.block, len(self.data) if stop is None else stop
        waiting = [cue for cue in reversed(self.cues) if start <= cue.sample < stop]
        weights, marks = None, bytes(self.data.shape[1])
        for first, last in self.segments:
            ends = [end for end in range(first + size, min(last, stop) + 1, size) if end - size >= start]
            if ends:
                decoder.restart()
            for end in ends:
                while waiting and waiting[-1].sample < end:
                    decoder.cue(waiting.pop())
                if self.stood_in is not None and (out := self.stood_in[end - 1] > 0).tobytes() != marks:
                    weights, marks = 1.0 - out if out.any() else None, out.tobytes()
                block = Block(
                    self.data[end - size : end],
                    end,
                    (end - 1) / self.stream.rate,
                    bool(self.artefact[end - 1]),
                    weights,
                )
                decoder.step(block)
                yield block


def prepare(recording: Recording, stream: Stream, frontend: Part, preprocess: Part | None = None) -> Session:
    columns = columns_of(recording.name, recording.channels, stream.channels, "training")
    data = np.zeros((recording.samples, len(columns)))
    artefact = np.ones(recording.samples, dtype=bool)
    stood_in = np.zeros(data.shape, dtype=np.int8)
    segments: list[tuple[int, int]] = []
    broken = True

    def on_restart() -> None:
        nonlocal broken
        broken = True

    def on_block(block: Block) -> None:
        nonlocal broken
        start = block.stop - len(block.data)
        data[start : block.stop], artefact[start : block.stop] = block.data, block.artefact
        if block.weights is not None:
            stood_in[start : block.stop] = front.weigher.states() * front.weigher.out
        segments.append((start if broken else segments.pop()[0], block.stop))
        broken = False

    front = Frontend(stream, frontend, preprocess, Outbox(), on_block, on_restart)
    front.quality.range_uv = recording.range_uv
    breaks = [sample for sample in boundaries(recording) if sample < recording.samples]
    for first, last in pairwise([0, *breaks, recording.samples]):
        front.restart()
        for start in range(first, last, _READ_SAMPLES):
            samples = recording.read(start, min(last, start + _READ_SAMPLES))[:, columns]
            front.push(np.ascontiguousarray(samples, dtype=float))
    marks = stood_in if stood_in.any() else None
    return Session(
        recording.name, stream, data, artefact, segments, cues(recording), labels(recording), marks
    )


def prepare_all(
    recordings: Sequence[Recording], stream: Stream, frontend: Part, preprocess: Part | None = None
) -> list[Session]:
    return [prepare(recording, stream, frontend, preprocess) for recording in recordings]
