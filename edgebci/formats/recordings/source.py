"""What a file holds, in its own names and units. reader.py turns it into a `Recording`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from edgebci.formats.arrays import Array
from edgebci.formats.recordings.recording import Annotation

BOUNDARY = "boundary"
PIECE_VALUES = 1 << 18  # a pass over a whole file holds this many at once


class Signal(NamedTuple):
    label: str
    unit: str = ""  # as the file spells it; "" where it does not say
    eeg: bool | None = None  # None where the file does not say
    trigger: bool = False  # the file says that it is one


class Line(NamedTuple):
    """The markers of one trigger channel, marker column or marker stream."""

    label: str
    markers: list[Annotation]


@dataclass(frozen=True)
class Source:
    format: str
    rate: float | None  # None where the file does not say
    signals: list[Signal]
    samples: int
    annotations: list[Annotation]
    read: Callable[[int, int], Array]  # (start, stop) -> samples x signals, a new float64 array
    range_uv: float | None = None
    warnings: list[str] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)  # the trigger channels that the reader has read itself
    listed: list[Annotation] = field(default_factory=list)  # the events of a file beside the recording
    found_marker_column: bool = False  # the reader has applied the mapping's `marker_column`

    def pieces(self, columns: list[int], least: int = 1) -> Iterator[Array]:
        """These signals from start to end, in pieces whose length is a multiple of `least`."""
        length = least * max(PIECE_VALUES // len(self.signals) // least, 1)
        for start in range(0, self.samples, length):
            yield self.read(start, min(start + length, self.samples))[:, columns]


def held_markers(changes: list[tuple[int, str]], samples: int, rate: float) -> list[Annotation]:
    """From the samples at which a marker channel changes ("" is none). One that is held has that duration."""
    ends = [at for at, _ in changes[1:]] + [samples]
    return [
        Annotation(at / rate, (end - at) / rate if end - at > 1 else 0.0, text)
        for (at, text), end in zip(changes, ends, strict=False)
        if text
    ]
