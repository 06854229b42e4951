"""What BrainFlow's source says of its boards: how each counts its packets, and how one is told from another."""

from fnmatch import fnmatch
from typing import NamedTuple

from edgebci.devices.amplifiers.counters import Counting


class Traits(NamedTuple):
    counting: Counting | None = None
    named_by: tuple[str, ...] = ()  # the settings that choose one wireless headset among several
    needs_name: bool = False
    warning: str = ""


_ADDRESS, _SERIAL, _EITHER = ("address",), ("serial_number",), ("address", "serial_number")
_GANGLION, _MUSE = Counting(100, samples=2), Counting(1 << 16, samples=12)
_PIEEG = (
    "BrainFlow's reader for the PiEEG turns negative samples positive, which inverts or distorts the EEG of any "
    "electrode whose offset is not well above zero. Publish the PiEEG through LSL with another reader instead."
)
_BOARDS = {  # the first that fits
    "SYNTHETIC": Traits(Counting(256)),
    "CYTON": Traits(Counting(256)),
    "CYTON_DAISY": Traits(Counting(256, step=2)),
    "GANGLION": Traits(_GANGLION, _ADDRESS),
    "GANGLION_NATIVE": Traits(_GANGLION, _EITHER),
    "MUSE_S_ATHENA": Traits(None, _EITHER),
    "MUSE_*_BLED": Traits(_MUSE, _SERIAL),
    "MUSE_*": Traits(_MUSE, _EITHER),
    "UNICORN": Traits(Counting(None), _SERIAL),
    "CROWN": Traits(Counting(None), _SERIAL),
    "NOTION_?": Traits(Counting(None), _SERIAL),
    "BRAINBIT": Traits(None, _SERIAL),
    "BRAINBIT_BLED": Traits(None, _ADDRESS),
    "BRAINALIVE": Traits(None, _EITHER),
    "SYNCHRONI_*": Traits(None, _EITHER),
    "ENOPHONE": Traits(None, _ADDRESS, needs_name=True),
    "EXPLORE_*": Traits(None, _ADDRESS, needs_name=True),
    "PIEEG": Traits(warning=_PIEEG),
}


def traits_of(board: str) -> Traits:
    """`board` is a name in BrainFlow's BoardIds."""
    name = board.removesuffix("_BOARD")
    return next((traits for pattern, traits in _BOARDS.items() if fnmatch(name, pattern)), Traits())
