"""P300 learning on the chair, and the mathematics that it shares with training."""

from edgebci.core.learners.base import Learner
from edgebci.core.stream import Stream
from edgebci.formats.bundle.contents import Part


def create(part: Part, stream: Stream) -> Learner:
    from edgebci.core.learners.p300.learner import P300Learner

    return P300Learner(part, stream)
