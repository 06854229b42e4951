"""Mental work, to set against rest."""

from edgebci.onboard.calibration.routines import (
    Routines,
    clean_span,
    practice,
)
from edgebci.onboard.calibration.stages import Routine


def task(routines: Routines) -> Routine:
    start = routines.random.randrange(2000, 5000)
    return (
        yield from clean_span("task", practice("Thinking", f"Silently count down from {start} in sevens."))
    )
