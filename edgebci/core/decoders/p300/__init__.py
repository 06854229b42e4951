"""Selects from a flashing menu or matrix by the P300 response."""

from edgebci.core.decoders.base import Decoder
from edgebci.core.stream import Outbox, Stream
from edgebci.formats.bundle.contents import Part


def create(part: Part, stream: Stream, out: Outbox) -> Decoder:
    # Imported here so that the learner can use `epochs` and `lessons` without loading onnxruntime.
    from edgebci.core.decoders.p300.decoder import P300Decoder

    return P300Decoder(part, stream, out)


def abilities(part: Part) -> dict[str, object]:
    return {"counts_flashes": True, "flash_period_s": part.params["flash_period_s"]}
