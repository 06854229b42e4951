"""Trains the coded decoder. docs/research/coded.md describes the method."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from msgspec import Meta

from edgebci.formats.bundle.contents import Part
from edgebci.formats.settings.section import Section

if TYPE_CHECKING:
    from edgebci.lab.training.session import Session, Task

METHODS = {
    "cvep": {"templates": "Whitens, and matches the rider's averaged cycle of each code (Bin et al. 2011)."},
    "cvep-adapt": {
        "average": "Goes on averaging, from choices that the calibration agrees with.",
        "none": "The templates stay as trained.",
    },
}


class Options(Section, frozen=True):
    method: str = "templates"
    adapt: str = "average"
    codes: str = ""  # the file that lists them. Empty: those that `edgebci calibrate` shows
    false_per_hour: Annotated[float, Meta(ge=0.01, le=120)] = 5.0  # choices, while looking at no tile
    stop_false_per_hour: Annotated[float, Meta(ge=0.1, le=120)] = 20.0
    confidence: Annotated[float, Meta(ge=0.8, le=0.9999)] = 0.99  # in one tile over the next best
    dwell_s: Annotated[float, Meta(ge=0, le=3)] = 0.88  # a shorter look at a menu's tile is only reading it
    components: Annotated[int, Meta(ge=0, le=8)] = 0  # 0: as many as the codes can support


def train(sessions: "Sequence[Session]", options: Options, task: "Task") -> Part | None:
    if not any(mark.kind == "coded" for session in sessions for mark in session.labels.marks):
        return None
    from edgebci.lab.training.cvep.trainer import train_part

    return train_part(sessions, options, task)
