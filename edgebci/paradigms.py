"""The paradigms. Each is a row of modules, and none is imported until it is used.

The rest of edgebci reads this table, and so names no paradigm. docs/developing/development.md says what each
module offers.
"""

from importlib import import_module
from types import ModuleType
from typing import NamedTuple


class Paradigm(NamedTuple):
    """The name of a module for each role, or "" where the paradigm has none."""

    decoder: str
    stimulus: str = ""
    learner: str = ""
    markers: str = ""  # annotations of its own that the decoder is told of: formats/recordings/labels.py
    routine: str = ""  # onboard/calibration/routines
    rehearsal: str = ""  # the virtual rider's part in those routines: rig/sim/rehearsals
    trainer: str = ""  # lab/training/recipe.py
    scoring: str = ""  # lab/evaluation/scorers
    report: str = ""  # lab/report/sections
    # Not modules:
    routine_names: tuple[str, ...] = ()  # for `calibrate --routines`
    listed_first: bool = False  # and trained first


# In the order that the decoders run. STOP flickers, so that decoder goes first.
PARADIGMS = {
    "ssvep": Paradigm(
        decoder="edgebci.core.decoders.ssvep",
        stimulus="edgebci.core.scene.flicker",
        learner="edgebci.core.learners.ssvep",
        routine="edgebci.onboard.calibration.routines.ssvep",
        rehearsal="edgebci.rig.sim.rehearsals.ssvep",
        trainer="edgebci.lab.training.ssvep",
        scoring="edgebci.lab.evaluation.scorers.ssvep",
        report="edgebci.lab.report.sections.ssvep",
        routine_names=("ssvep", "rest"),
    ),
    "p300": Paradigm(
        decoder="edgebci.core.decoders.p300",
        stimulus="edgebci.core.scene.flashes",
        learner="edgebci.core.learners.p300",
        routine="edgebci.onboard.calibration.routines.p300",
        rehearsal="edgebci.rig.sim.rehearsals.p300",
        trainer="edgebci.lab.training.p300",
        scoring="edgebci.lab.evaluation.scorers.p300",
        report="edgebci.lab.report.sections.p300",
        routine_names=("p300",),
        listed_first=True,
    ),
    "cvep": Paradigm(
        decoder="edgebci.core.decoders.cvep",
        stimulus="edgebci.core.scene.codes",
        learner="edgebci.core.learners.cvep",
        markers="edgebci.formats.recordings.coded",
        routine="edgebci.onboard.calibration.routines.cvep",
        rehearsal="edgebci.rig.sim.rehearsals.cvep",
        trainer="edgebci.lab.training.cvep",
        scoring="edgebci.lab.evaluation.scorers.cvep",
        report="edgebci.lab.report.sections.cvep",
        routine_names=("coded",),
    ),
    "errp": Paradigm(
        decoder="edgebci.core.decoders.errp",
        stimulus="edgebci.core.scene.feedback",
        routine="edgebci.onboard.calibration.routines.errp",
        rehearsal="edgebci.rig.sim.rehearsals.errp",
        trainer="edgebci.lab.training.errp",
        scoring="edgebci.lab.evaluation.scorers.errp",
        report="edgebci.lab.report.sections.errp",
        routine_names=("errp",),
    ),
    "switch": Paradigm(
        decoder="edgebci.core.decoders.switch",
        learner="edgebci.core.learners.switch",
        routine="edgebci.onboard.calibration.routines.switch",
        rehearsal="edgebci.rig.sim.rehearsals.switch",
        trainer="edgebci.lab.training.switch",
        scoring="edgebci.lab.evaluation.scorers.switch",
        report="edgebci.lab.report.sections.switch",
        routine_names=("motor",),
    ),
    "mind": Paradigm(
        decoder="edgebci.core.decoders.mind",
        routine="edgebci.onboard.calibration.routines.mind",
        rehearsal="edgebci.rig.sim.rehearsals.mind",
        trainer="edgebci.lab.training.mind",
        scoring="edgebci.lab.evaluation.scorers.mind",
        report="edgebci.lab.report.sections.mind",
        routine_names=("task",),
    ),
}


def having(role: str) -> list[str]:
    """The paradigms that fill this role, in order."""
    return [kind for kind, paradigm in PARADIGMS.items() if getattr(paradigm, role)]


def listed(role: str) -> list[str]:
    """The same, in the order that they are trained and shown to people."""
    return sorted(having(role), key=lambda kind: not PARADIGMS[kind].listed_first)


def routine_owners(role: str = "routine") -> dict[str, str]:
    """The name of each calibration routine, and its paradigm."""
    return {name: kind for kind in listed(role) for name in PARADIGMS[kind].routine_names}


def plug(kind: str, role: str) -> ModuleType:
    return import_module(getattr(PARADIGMS[kind], role))
