"""The contract between the engine and a decoder.

`edgebci.decoders.<kind>.create(part, stream, out)` builds one. It allocates its buffers there, and from
then on is a pure function of the calls it gets.
"""

from dataclasses import dataclass, field

from edgebci.arrays import Array, Arrays
from edgebci.events import Event
from edgebci.inputs import Cue

KINDS = ("ssvep", "p300", "errp", "switch", "mind")  # in the order they run: STOP is an SSVEP target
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


@dataclass(frozen=True)
class Context:
    """What the interface is showing and doing. The default describes a recording."""

    flicker_hz: tuple[float, ...] | None = None  # the targets on screen; None means all that were trained
    stop_hz: float | None = None  # while the chair moves: the STOP target, which must be cheaper to trigger
    speller: bool = False  # the speller is open, with flicker laid over it if `flicker_hz` has any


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


class Decoder:
    def step(self, block: Block) -> None:
        raise NotImplementedError

    def restart(self) -> None:
        """The next block does not follow on from the last. Filters start again at its DC level."""
        raise NotImplementedError

    def cue(self, cue: Cue) -> None:
        """Cues come in the order they were shown. Ignore the kinds that do not concern you."""

    def set_context(self, context: Context) -> None:
        """Called when it changes."""

    def evidence(self) -> tuple[float, ...]:
        """For the screen, 0 to 1: a value a stimulus id (P300), or a trained frequency (SSVEP)."""
        return ()

    @property
    def trusted(self) -> bool:
        """False while a decoder that began without labels has yet to prove itself. The chair stays parked."""
        return True

    @property
    def between_selections(self) -> bool:
        """Whether new weights may take effect now."""
        return True

    def apply(self, weights: Arrays) -> None:
        """Take what the learner made. Raises ValueError, changing nothing, if it does not fit."""
        raise ValueError("this decoder does not adapt")
