"""A recording, whatever file it came from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from edgebci.formats.arrays import Array


class Annotation(NamedTuple):
    onset_s: float
    duration_s: float  # 0 for an instant
    text: str


@dataclass(frozen=True)
class Recording:
    name: str  # for messages
    rate: float
    channels: tuple[str, ...]  # EEG only
    samples: int
    annotations: tuple[Annotation, ...]  # by onset
    read: Callable[[int, int], Array]  # (start, stop) -> samples x channels, float64 microvolts
    range_uv: float | None = None  # the converter's full scale, where the format implies one

    @property
    def duration_s(self) -> float:
        return self.samples / self.rate

    @classmethod
    def from_array(
        cls,
        name: str,
        rate: float,
        channels: Sequence[str],
        data: Array,
        annotations: Iterable[Annotation] = (),
    ) -> "Recording":
        ordered = tuple(sorted(annotations, key=lambda annotation: annotation.onset_s))
        return cls(name, rate, tuple(channels), len(data), ordered, lambda start, stop: data[start:stop])
