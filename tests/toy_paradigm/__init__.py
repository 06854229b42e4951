"""A paradigm that the product has never heard of: a clench of the jaw, on cue. It fills every role."""

import numpy as np

from edgebci.paradigms import Paradigm

ROLES = ("decoder", "stimulus", "learner", "markers", "routine", "rehearsal", "trainer", "scoring", "report")
ROW = Paradigm(**{role: f"{__name__}.{role}" for role in ROLES}, routine_names=("clench",))
CUES, CUE_S, JUDGED_S = 12, 2.0, 1.0


def muscle_uv(times_s):
    return 25 * np.sin(2 * np.pi * 35 * times_s)[:, None]


def roughness(samples):
    return float(np.abs(np.diff(samples, axis=0)).mean())


def cues_of(labels):
    """Each cue, and whether it asked for a clench."""
    return [(mark, mark.details == ("yes",)) for mark in labels.marks if mark.kind == "clench"]
