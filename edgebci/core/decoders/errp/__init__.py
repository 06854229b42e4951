"""Judges each selection shown, by the error-related potential that a wrong one evokes. docs/errp.md"""

from edgebci.decoders.errp.decoder import ErrpDecoder

create = ErrpDecoder
