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


# In the order that the decoders run. STOP flickers, so that decoder goes first.
PARADIGMS = {
    "ssvep": Paradigm(
        decoder="edgebci.core.decoders.ssvep",
        stimulus="edgebci.core.scene.flicker",
        learner="edgebci.core.learners.ssvep",
    ),
    "p300": Paradigm(
        decoder="edgebci.core.decoders.p300",
        stimulus="edgebci.core.scene.flashes",
        learner="edgebci.core.learners.p300",
    ),
    "errp": Paradigm(decoder="edgebci.core.decoders.errp", stimulus="edgebci.core.scene.feedback"),
    "switch": Paradigm(decoder="edgebci.core.decoders.switch", learner="edgebci.core.learners.switch"),
    "mind": Paradigm(decoder="edgebci.core.decoders.mind"),
}
KINDS = tuple(PARADIGMS)


def having(role: str) -> list[str]:
    """The paradigms that fill this role, in order."""
    return [kind for kind, paradigm in PARADIGMS.items() if getattr(paradigm, role)]


def plug(kind: str, role: str) -> ModuleType:
    return import_module(getattr(PARADIGMS[kind], role))
