"""Looking at one coded patch after another, for about a minute in all, and now and then at none."""

from msgspec.structs import replace

from edgebci.formats.codes import own_codes
from edgebci.onboard.calibration.routines import INSTRUCTION_S, MENU, PATIENCE, Routines, practice, watched
from edgebci.onboard.calibration.stages import Routine, Stage

NEED_CODES = ("coded",)
GAZES, CYCLES, IDLE_EVERY = 14, 2, 7
_FINDING_S = 1.2


def coded(routines: Routines) -> Routine:
    title, gaze_s = "Flashing patches", CYCLES * own_codes().cycle_s
    yield Stage(
        practice(title, "Rest your eyes on the patch of the marked tile. Blink freely."), INSTRUCTION_S
    )
    cues, done = routines.in_turn(len(MENU)), 0
    for attempt in range(1, round(PATIENCE * GAZES) + 1):
        cued = next(cues)
        menu = practice(
            title, "Look at the marked patch.", items=MENU, cued=cued, coded=True, progress=done / GAZES
        )
        yield Stage(menu, _FINDING_S)
        done += (yield from watched(routines.coding(menu, gaze_s, f"coded/{cued + 1}"))).usable
        if attempt % IDLE_EVERY == 0:
            idle = replace(menu, cued=None, prompt="This time look at these words, and at no patch.")
            yield Stage(idle, 3.0)
            yield from watched(routines.coding(idle, gaze_s, "coded/none"))
        if done == GAZES:
            break
    return f"coded: {done} clean gazes of {attempt}."
