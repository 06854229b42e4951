"""Selects from a flashing menu or matrix by the P300 response."""

from edgebci.bundle.contents import Part
from edgebci.decoders.base import Decoder, Outbox, Stream


def create(part: Part, stream: Stream, out: Outbox) -> Decoder:
    # Imported here so that the learner can use `epochs` and `lessons` without loading onnxruntime.
    from edgebci.decoders.p300.decoder import P300Decoder

    return P300Decoder(part, stream, out)
