"""Spotting the chair's mistakes."""

from msgspec.structs import replace

from edgebci.onboard.calibration.routines import (
    INSTRUCTION_S,
    MENU,
    PATIENCE,
    Routines,
    practice,
    watched,
)
from edgebci.onboard.calibration.stages import Routine, Stage

FEEDBACKS, ERROR_SHARE = 100, 0.3


def errp(routines: Routines) -> Routine:
    """The selections are staged, since no decoder exists yet. Their flashes are too few to train on."""
    title = "Spotting mistakes"
    instruction = "Count the marked tile's flashes, then check that the chair picks it."
    yield Stage(practice(title, instruction), INSTRUCTION_S)
    items, mistakes, done = MENU[:4], routines.in_turn(10), 0
    for _ in range(round(PATIENCE * FEEDBACKS)):
        cued = routines.random.randrange(len(items))
        menu = practice(title, items[cued].label, items=items, cued=cued, progress=done / FEEDBACKS)
        # An uneven wait, so that the response follows the feedback and not the last flash.
        yield routines.flashing(menu, 2, "", routines.random.uniform(0.7, 1.0))
        wrong = next(mistakes) < 10 * ERROR_SHARE
        chosen = (cued + routines.random.randrange(1, len(items))) % len(items) if wrong else cued
        shown = replace(menu, cued=None, chosen=chosen)
        label = "feedback/error" if wrong else "feedback/correct"
        done += (yield from watched(Stage(shown, 1.5, feedback=label))).usable
        if done == FEEDBACKS:
            break
    return f"errp: {done} clean selections."
