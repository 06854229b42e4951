import numpy as np

from edgebci.formats.bundle.contents import Part
from edgebci.formats.settings.section import Section
from tests.toy_paradigm import cues_of, roughness

METHODS = {
    "toy": {"midway": "Between a clench and none."},
    "toy-adapt": {"none": "Fixed.", "follow": "Follows."},
}


class Options(Section, frozen=True):
    method: str = "midway"
    adapt: str = "none"


def train(sessions, options, task):
    levels = {True: [], False: []}
    for session in sessions:
        for mark, asked in cues_of(session.labels):
            levels[asked].append(roughness(session.data[mark.start : mark.stop]))
    if not all(levels.values()):
        return None
    threshold = np.mean([np.mean(own) for own in levels.values()], keepdims=True)
    return Part(options.method, arrays={"threshold": threshold}, adapt=options.adapt, verdict="Untested.")
