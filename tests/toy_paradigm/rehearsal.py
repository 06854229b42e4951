import numpy as np

from tests.toy_paradigm import CUE_S, CUES, muscle_uv


def clench(sitting, plan):
    sitting.begin()
    for asked in sitting.random.permutation(CUES) % 2:
        sitting.span("clench/yes" if asked else "clench/no", CUE_S)
        sitting.samples[-1] += asked * muscle_uv(np.arange(len(sitting.samples[-1])) / sitting.rider.rate)
        sitting.wait(1.0)
