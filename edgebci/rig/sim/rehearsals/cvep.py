"""Gazes at each of seven coded tiles in turn, and now and then at none, as the routine asks."""

from edgebci.formats.codes import own_codes
from edgebci.onboard.calibration.routines import MENU
from edgebci.onboard.calibration.routines.cvep import CYCLES, GAZES, IDLE_EVERY
from edgebci.rig.sim.rehearsals import Plan, Sitting


def coded(sitting: Sitting, plan: Plan) -> None:
    sitting.begin()
    for count, tile in enumerate((sitting.random.permutation(GAZES) % len(MENU)).tolist(), 1):
        _gaze(sitting, tile)
        if count % IDLE_EVERY == 0:
            _gaze(sitting, None)


def _gaze(sitting: Sitting, tile: int | None) -> None:
    rider = sitting.rider
    rider.see_codes(tile, len(MENU), rider.now_s)
    sitting.span(f"coded/{'none' if tile is None else tile + 1}", CYCLES * own_codes().cycle_s)
    rider.see_codes(None, 0, rider.now_s)
    sitting.wait(1.2)
