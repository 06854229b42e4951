"""Drive a powered wheelchair by EEG. docs/research/python.md describes the public names, which load on first use."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from edgebci.formats.errors import BadInput, EdgeBciError, NothingUsable
    from edgebci.formats.recordings.recording import Recording
    from edgebci.lab.api.bundles import Bundle, load, train
    from edgebci.lab.api.decoding import Stream, evaluate, replay
    from edgebci.lab.api.estimator import P300Classifier
    from edgebci.lab.api.recordings import read

__version__ = "0.1.0"
__all__ = [
    "BadInput",
    "Bundle",
    "EdgeBciError",
    "NothingUsable",
    "P300Classifier",
    "Recording",
    "Stream",
    "evaluate",
    "load",
    "read",
    "replay",
    "train",
]
_HOMES = {
    "formats.errors": ("BadInput", "EdgeBciError", "NothingUsable"),
    "formats.recordings.recording": ("Recording",),
    "lab.api.bundles": ("Bundle", "load", "train"),
    "lab.api.decoding": ("Stream", "evaluate", "replay"),
    "lab.api.estimator": ("P300Classifier",),
    "lab.api.recordings": ("read",),
}

# onnxruntime reads this once, at import, and otherwise reports to its maker.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
