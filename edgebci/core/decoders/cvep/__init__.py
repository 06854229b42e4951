"""Chooses among tiles that all show codes at once, by the response to the one that is looked at (c-VEP)."""

from edgebci.core.decoders.base import Decoder
from edgebci.core.stream import Outbox, Stream
from edgebci.formats.bundle.contents import Part
from edgebci.formats.codes import Codes, own_codes

VERSION = 1  # of `Part.params` and `Part.arrays`


def create(part: Part, stream: Stream, out: Outbox) -> Decoder:
    # Imported here so that the learner can use `templates` without loading onnxruntime.
    from edgebci.core.decoders.cvep.decoder import CodedDecoder

    return CodedDecoder(part, stream, out)


def codes_of(part: Part) -> Codes:
    return Codes(part.params["frame_hz"], tuple(part.params["codes"]))


def abilities(part: Part) -> dict[str, object]:
    """The screen shows no other lab's codes."""
    return {"codes": len(own_codes().codes) if codes_of(part) == own_codes() else 0}
