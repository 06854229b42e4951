"""The blocks of EEG that pass through the engine, and where each stage puts what it finds."""

from dataclasses import dataclass, field

from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.events import Event

BLOCK_S = 0.02
MAX_CUE_DELAY_S = 1.0  # decoders keep this much extra history, for cues that arrive late


@dataclass(frozen=True)
class Stream:
    rate: float
    channels: tuple[str, ...]

    @property
    def block(self) -> int:
        """Samples in every block. The engine regroups its input, so chunking changes no bit of any result."""
        return int(self.rate * BLOCK_S + 0.5)


@dataclass(slots=True)
class Block:
    """The newest samples. The engine reuses this object and its array."""

    data: Array  # `Stream.block` x channels, float64 microvolts: finite, notched, DC offset still in
    stop: int = 0  # the stream index after the last sample
    t: float = 0.0  # the time of the last sample: the `t` of events decided in this block
    artefact: bool = False  # some channel has lately been outside its quality limits
    # By electrode, how far it can be trusted now: 1 is as in the calibration, and 0 carries nothing of its own.
    # None while all are 1. It is a new array whenever it has changed, so `is` tells.
    weights: Array | None = None


@dataclass(frozen=True)
class Lesson:
    """Material for the learner. It owns its arrays."""

    decoder: str
    arrays: Arrays


@dataclass
class Outbox:
    """Decoders append; the engine empties both lists after each block."""

    events: list[Event] = field(default_factory=list)
    lessons: list[Lesson] = field(default_factory=list)
