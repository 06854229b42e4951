"""A trained veto, made once for the tests that share it. The EEG is synthetic."""

from functools import cache

from edgebci.lab.training.errp import Options, train
from edgebci.lab.training.session import Task
from edgebci.rig.sim.rider import Traits
from tests.p300_support import STREAM, session

CLEAR = Traits(error_uv=20)


def feedback_session(traits=CLEAR, **changes):
    return session("errp", traits=traits, **changes)


@cache
def veto():
    return train([feedback_session()], Options(selection_error_rate=0.15), Task(STREAM))
