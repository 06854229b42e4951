"""Moving a hand, or trying to, between rests."""

from msgspec.structs import replace

from edgebci.onboard.calibration.routines import (
    INSTRUCTION_S,
    PATIENCE,
    Routines,
    practice,
    watched,
)
from edgebci.onboard.calibration.stages import Routine, Stage

MOVEMENTS = 24


def motor(routines: Routines) -> Routine:
    title = "Moving a hand"
    yield Stage(practice(title, "When asked, open and close your hands, or try to."), INSTRUCTION_S)
    done = 0
    for _ in range(round(PATIENCE * MOVEMENTS)):
        still = practice(title, "Keep still.", progress=done / MOVEMENTS)
        yield Stage(still, 1.5)  # the rhythms overshoot after a movement
        yield Stage(still, routines.random.uniform(3.0, 5.0), span="rest")
        moving = replace(still, prompt="Now: open and close your hands.")
        done += (yield from watched(Stage(moving, 3.0, span="motor"))).usable
        if done == MOVEMENTS:
            break
    return f"motor: {done} clean movements."
