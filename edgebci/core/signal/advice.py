"""What the front end tells the rider and the carer."""

from collections.abc import Sequence

import numpy as np

from edgebci.core.signal.dsp.quality import STATUS_NAMES
from edgebci.formats.arrays import Array

LOSING = "The EEG is losing samples. Check the amplifier and its link."
_ADVICE = {
    "noisy": "is noisy. Sit still and relax the jaw, or reseat it",
    "flat": "is flat. Check its lead",
    "railed": "has lost contact. Reseat it and add gel",
    "missing": "is losing samples. Check the amplifier and its link",
}


def too_few(channels: Sequence[str], which: Array, states: Array) -> str:
    first, *rest = np.flatnonzero(which).tolist()
    names = [channels[index] for index in rest]
    others = f" Also check {', '.join(names[:3])}{' and others' * (len(names) > 3)}." if names else ""
    return f"Electrode {channels[first]} {_ADVICE[STATUS_NAMES[states[first]]]}.{others}"


def doing_without(channels: Sequence[str], which: Array, states: Array) -> str:
    them = "them" if np.count_nonzero(which) > 1 else "it"
    return f"{too_few(channels, which, states)} Carrying on without {them}."


def swapped(first: str, second: str) -> str:
    return (
        f"Electrodes {first} and {second} look swapped. Check that every lead is where it was at calibration."
    )
