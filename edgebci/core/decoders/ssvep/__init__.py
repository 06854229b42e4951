"""Asynchronous SSVEP: which flickering target, if any, the rider is gazing at."""

from edgebci.bundle.contents import Part
from edgebci.decoders.base import Decoder, Outbox, Stream


def create(part: Part, stream: Stream, out: Outbox) -> Decoder:
    if part.method == "sequential":
        from edgebci.decoders.ssvep.sequential import SequentialDecoder

        return SequentialDecoder(part, stream, out)
    from edgebci.decoders.ssvep.counting import CountingDecoder

    return CountingDecoder(part, stream, out)
