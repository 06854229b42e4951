"""Optional causal stages between the notch and the decoders (Mendoza Montoya 2017, chapter 4).

docs/research/preprocessing.md. Only the stages that a bundle names are imported.
"""

from importlib import import_module

from edgebci.core.signal.preprocess.stage import Stage
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part

_STAGES = {
    "reference": ("simple", "Reference"),
    "highpass": ("simple", "Highpass"),
    "asr": ("asr", "Asr"),
    "limits": ("limits", "Limits"),
    "winsorise": ("simple", "Winsoriser"),
}


def create_stage(name: str, part: Part, stream: Stream, out: Outbox) -> Stage:
    module, kind = _STAGES[name]
    return getattr(import_module(f"{__name__}.{module}"), kind)(part, stream, out)


class Chain:
    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        # "replace" only tells the front end how to make its stand-ins.
        names = [name for name in part.params["stages"] if name != "replace"]
        self._stages = [create_stage(name, part, stream, out) for name in names]

    def step(self, block: Block, bad: Array) -> None:
        for stage in self._stages:
            stage.step(block, bad)

    def restart(self) -> None:
        for stage in self._stages:
            stage.restart()


create = Chain
