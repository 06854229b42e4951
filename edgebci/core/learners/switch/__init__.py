"""Learning for the switch: the six methods that Yong, Fatourechi, Ward and Birch compare (section III)."""

from edgebci.adaptation.base import Learner
from edgebci.adaptation.switch.pooled import PooledLearner
from edgebci.adaptation.switch.running import RunningLearner
from edgebci.bundle.contents import Part
from edgebci.decoders.base import Stream


def create(part: Part, stream: Stream) -> Learner:
    return RunningLearner(part) if part.adapt.startswith("pmean") else PooledLearner(part)
