"""A trained veto, made once for the tests that share it. The EEG is synthetic."""

from functools import cache

from edgebci.sim.rider import Traits
from edgebci.training.errp import Options, train
from edgebci.training.session import Task
from tests.p300_support import STREAM, session

CLEAR = Traits(error_uv=20)


def feedback_session(traits=CLEAR, **changes):
    return session("errp", traits=traits, **changes)


@cache
def veto():
    return train([feedback_session()], Options(selection_error_rate=0.15), Task(STREAM))
