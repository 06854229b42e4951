"""Asynchronous SSVEP: which flickering target, if any, the rider is gazing at."""

from edgebci.core.decoders.base import Decoder
from edgebci.core.stream import Outbox, Stream
from edgebci.formats.bundle.contents import Part


def create(part: Part, stream: Stream, out: Outbox) -> Decoder:
    if part.method == "sequential":
        from edgebci.core.decoders.ssvep.sequential import SequentialDecoder

        return SequentialDecoder(part, stream, out)
    from edgebci.core.decoders.ssvep.counting import CountingDecoder

    return CountingDecoder(part, stream, out)


def abilities(part: Part) -> dict[str, object]:
    return {"gaze_hz": tuple(float(hz) for hz in part.params["ranked_hz"])}
