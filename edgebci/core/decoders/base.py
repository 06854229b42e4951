"""The contract between the engine and a decoder.

A paradigm's decoder module builds one with `create(part, stream, out)`. It allocates its buffers there, and from
then on is a pure function of the calls it gets.
"""

from dataclasses import dataclass

from edgebci.core.hearing import Hearing, Sign
from edgebci.core.scene.state import Screen
from edgebci.core.stream import Block
from edgebci.formats.arrays import Arrays
from edgebci.formats.inputs import Cue


@dataclass(frozen=True)
class Context:
    """What the interface is showing and doing. The default describes a recording."""

    flicker_hz: tuple[float, ...] | None = None  # the targets on screen; None means all that were trained
    stop_hz: float | None = None  # while the chair moves: the STOP target, which must be cheaper to trigger
    moving: bool = (
        False  # a change of it is a new screen: a gaze that has fired must end before it fires again
    )
    speller: bool = False  # the speller is open, with flicker laid over it if `flicker_hz` has any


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
        """How near each thing that it can decide is to being decided, 0 to 1."""
        return ()

    def hearing(self, sign: Sign) -> Hearing | None:
        """Asked up to ten times a second, whether or not the stimulus is showing. None: not this decoder's sign."""
        return None

    def annotate(self, screen: Screen) -> Screen:
        """The screen with this decoder's evidence on it."""
        return screen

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
