"""Judges each selection shown, by the error-related potential that a wrong one evokes. docs/research/errp.md"""

from edgebci.core.decoders.errp.decoder import ErrpDecoder
from edgebci.formats.bundle.contents import Part

create = ErrpDecoder


def abilities(part: Part) -> dict[str, object]:
    return {"vetoes": True}
