"""Optional causal stages between the notch and the decoders (Mendoza Montoya 2017, chapter 4).

docs/research/preprocessing.md. Only the stages that a bundle names are imported.
"""

from importlib import import_module

import numpy as np

from edgebci.core.signal.dsp.quality import QualityMonitor
from edgebci.core.signal.preprocess.stage import Stage
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.bundle.contents import Part

_STAGES = {
    "replace": ("replace", "Replacer"),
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
        stages = {name: create_stage(name, part, stream, out) for name in part.params["stages"]}
        self._stages = list(stages.values())
        self.replaced = getattr(stages.get("replace"), "replaced", np.zeros(len(stream.channels), dtype=bool))

    def step(self, block: Block, quality: QualityMonitor) -> None:
        for stage in self._stages:
            stage.step(block, quality.bad)

    def restart(self) -> None:
        for stage in self._stages:
            stage.restart()


create = Chain
