from edgebci.onboard.calibration.routines import practice, watched
from edgebci.onboard.calibration.stages import Stage
from tests.toy_paradigm import CUE_S, CUES


def clench(routines):
    order = routines.in_turn(2)
    for _ in range(CUES):
        prompt, answer = [("Clench.", "yes"), ("Relax.", "no")][next(order)]
        yield Stage(practice("Jaw", "Wait."), 1.0)
        yield from watched(Stage(practice("Jaw", prompt), CUE_S, span=f"clench/{answer}"))
    return f"clench: {CUES} cues."
