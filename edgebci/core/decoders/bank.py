"""The signal side of the engine: the front end, and a bundle's decoders behind it."""

from collections.abc import Callable

from edgebci.core.decoders.base import Context, Decoder
from edgebci.core.hearing import Hearing, Sign
from edgebci.core.signal.frontend import Frontend
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import unpack
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.errors import BadBundle
from edgebci.formats.events import ModelChanged
from edgebci.formats.inputs import Cue, ModelUpdate
from edgebci.paradigms import PARADIGMS, plug


class DecoderBank:
    """`after_block` is called once every decoder has seen a block, with what they found in `out`."""

    def __init__(self, bundle: Bundle, after_block: Callable[[Block], None]) -> None:
        self.stream = Stream(bundle.rate, bundle.channels)
        self.out = Outbox()
        self.updates: dict[str, ModelUpdate] = {}  # the newest for each decoder, applied or not
        self._after_block = after_block
        self._waiting: dict[str, ModelUpdate] = {}
        enabled = bundle.enabled
        try:
            self.frontend = Frontend(
                self.stream, bundle.frontend, bundle.preprocess, self.out, self._step, self._restart
            )
            self.decoders: dict[str, Decoder] = {
                kind: plug(kind, "decoder").create(enabled[kind], self.stream, self.out)
                for kind in PARADIGMS
                if kind in enabled
            }
        except (KeyError, ValueError, TypeError, IndexError) as error:
            raise BadBundle(
                f"The bundle asks for something that this edgebci cannot build ({error!r}). "
                "Update edgebci, or train it again."
            ) from error
        self._review_trust()

    def cue(self, cue: Cue) -> None:
        for decoder in self.decoders.values():
            decoder.cue(cue)

    def set_context(self, context: Context) -> None:
        for decoder in self.decoders.values():
            decoder.set_context(context)

    def hearing(self, sign: Sign) -> Hearing:
        for decoder in self.decoders.values():
            if (hearing := decoder.hearing(sign)) is not None:
                return hearing
        return Hearing()

    def update(self, update: ModelUpdate) -> None:
        """A newer update replaces one that still waits."""
        if update.decoder in self.decoders:
            self.updates[update.decoder] = self._waiting[update.decoder] = update

    def apply_updates(self, sample: int) -> None:
        for kind in [kind for kind in self._waiting if self.decoders[kind].between_selections]:
            update = self._waiting.pop(kind)
            try:
                self.decoders[kind].apply(unpack(update.weights))
            except ValueError:
                del self.updates[kind]  # the old weights stay, and no `model` event follows
            else:
                self._review_trust()
                t = max(0, sample - 1) / self.stream.rate
                self.out.events.append(ModelChanged(t, kind, update.revision, sample))

    def _review_trust(self) -> None:
        self.trusted = all(decoder.trusted for decoder in self.decoders.values())

    def _restart(self) -> None:
        for decoder in self.decoders.values():
            decoder.restart()

    def _step(self, block: Block) -> None:
        for decoder in self.decoders.values():
            decoder.step(block)
        if self._waiting:
            self.apply_updates(block.stop)
        self._after_block(block)
