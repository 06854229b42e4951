"""Annotated recordings of the virtual rider, as `edgebci calibrate` would make of a person."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from edgebci.formats.recordings.recording import Recording
from edgebci.paradigms import plug, routine_owners
from edgebci.rig.sim.rehearsals import Plan, Sitting
from edgebci.rig.sim.rider import CHANNELS, RATE, Traits, VirtualRider

ROUTINES = tuple(routine_owners("rehearsal"))


def calibration_recording(
    routines: Sequence[str] = ("p300", "ssvep", "rest"),
    *,
    rate: float = RATE,
    channels: Sequence[str] = CHANNELS,
    person: int = 0,
    seed: int = 0,
    traits: Traits | None = None,
    **amounts: Any,
) -> Recording:
    """The routines in the order given. Synthetic: the same arguments give the same recording.

    `amounts` are fields of `Plan`.
    """
    rider = VirtualRider(rate, channels, person=person, seed=seed, traits=traits)
    sitting, plan, owners = Sitting(rider, seed), Plan(**amounts), routine_owners("rehearsal")
    for routine in routines:
        if routine not in owners:
            raise ValueError(f"no routine {routine!r}: choose from {', '.join(owners)}")
        getattr(plug(owners[routine], "rehearsal"), routine)(sitting, plan)
    sitting.wait(1.0)
    data = np.concatenate(sitting.samples)
    return Recording.from_array("the virtual rider", rate, channels, data, sitting.annotations)
