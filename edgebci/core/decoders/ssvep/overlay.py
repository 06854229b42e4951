"""Whether the rider is looking at the speller, from the flicker laid over it."""

from edgebci.core.stream import Block, Outbox
from edgebci.formats.events import ControlState
from edgebci.formats.inputs import Cue


class Overlay:
    """The default: attending while the SSVEP decoder holds a gaze at the overlay. Reports each change."""

    def __init__(self, out: Outbox) -> None:
        self._out = out
        self._hz = 0.0
        self._attending: bool | None = None

    def open(self, hz: float) -> None:
        self._hz, self._attending = hz, None

    def restart(self) -> None:
        pass

    def cue(self, cue: Cue) -> None:
        pass

    def step(self, block: Block, gazed_hz: float | None) -> None:
        self._report(block.t, gazed_hz == self._hz)

    def _report(self, t: float, attending: bool) -> None:
        if attending != self._attending:
            self._attending = attending
            self._out.events.append(ControlState(t, attending))
