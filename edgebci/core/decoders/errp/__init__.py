"""Judges each selection shown, by the error-related potential that a wrong one evokes. docs/research/errp.md"""

from edgebci.core.decoders.errp.decoder import ErrpDecoder

create = ErrpDecoder
