"""P300 learning on the chair, and the mathematics that it shares with training."""

from edgebci.adaptation.base import Learner
from edgebci.bundle.contents import Part
from edgebci.decoders.base import Stream


def create(part: Part, stream: Stream) -> Learner:
    from edgebci.adaptation.p300.learner import P300Learner

    return P300Learner(part, stream)
