"""Learning for the switch: the six methods that Yong, Fatourechi, Ward and Birch compare (section III)."""

from edgebci.core.learners.base import Learner
from edgebci.core.learners.switch.pooled import PooledLearner
from edgebci.core.learners.switch.running import RunningLearner
from edgebci.core.stream import Stream
from edgebci.formats.bundle.contents import Part


def create(part: Part, stream: Stream) -> Learner:
    return RunningLearner(part) if part.adapt.startswith("pmean") else PooledLearner(part)
