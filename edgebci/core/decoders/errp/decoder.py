"""The streaming ErrP decoder: one epoch and one verdict for each selection shown (Mendoza Montoya 2017, 5.6)."""

from edgebci.core.decoders.base import Decoder
from edgebci.core.decoders.p300.epochs import EpochStream, Window
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.bundle.contents import Part
from edgebci.formats.bundle.model import Model
from edgebci.formats.events import ErrorSeen, NoErrorSeen
from edgebci.formats.inputs import Cue, Feedback, Spoiled

VERSION = 1  # of `Part.params` and `Part.arrays`


class ErrpDecoder(Decoder):
    """The graph `score` maps `x`, one flattened epoch, to `y`. Above `threshold` the selection was wrong.

    An epoch with lost samples or dropped frames gets no verdict, and the interface drops what is not judged.
    """

    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        params = part.params
        if params["version"] > VERSION:
            raise ValueError(f"its ErrP decoder is version {params['version']}, too new for this edgebci")
        window = Window(*params["window"])
        self._threshold, self._out = float(params["threshold"]), out
        self._epochs = EpochStream(part.arrays["filter"], window, stream)
        self._model = Model(part.graphs["score"])
        self._input = self._model.inputs["x"].reshape(window.rows, len(stream.channels))
        self._output = self._model.outputs["y"]
        self._shown = 0

    def restart(self) -> None:
        self._epochs.restart()

    def cue(self, cue: Cue) -> None:
        if isinstance(cue, Feedback):
            self._shown += 1
            self._epochs.expect(cue.sample, self._shown)
        elif isinstance(cue, Spoiled):
            self._epochs.spoil(cue.sample, cue.stop)

    def step(self, block: Block) -> None:
        if not self._epochs.step(block):
            return
        while epoch := self._epochs.take():
            self._input[...] = epoch.data
            self._model.run()
            if not self._output.item() <= self._threshold:  # NaN vetoes too
                self._out.events.append(ErrorSeen(block.t))
            elif epoch.tag == self._shown:  # else it would approve the newer selection, unseen
                self._out.events.append(NoErrorSeen(block.t))
