"""What a file holds, in its own names and units. `mapping.apply` turns it into a `Recording`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from edgebci.formats.arrays import Array
from edgebci.formats.recordings.recording import Annotation

BOUNDARY = "boundary"


class Signal(NamedTuple):
    label: str
    unit: str = ""  # as the file spells it; "" where it does not say
    eeg: bool | None = None  # None where the file does not say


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


def held_markers(changes: list[tuple[int, str]], samples: int, rate: float) -> list[Annotation]:
    """From the samples at which a marker channel changes ("" is none). One that is held has that duration."""
    ends = [at for at, _ in changes[1:]] + [samples]
    return [
        Annotation(at / rate, (end - at) / rate if end - at > 1 else 0.0, text)
        for (at, text), end in zip(changes, ends, strict=False)
        if text
    ]
