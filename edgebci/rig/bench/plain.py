"""The runtime's mathematics, streamed the plain way, to compare with.

It is written to be fair: only the signal stages and the models differ. It shares the runtime's stopping rules,
interface and safety gate, computes no feature that the runtime skips, and decides no more often.
"""

from importlib.util import find_spec
from typing import Any

from edgebci.core.engine import Engine
from edgebci.formats.bundle.contents import Part
from edgebci.rig.bench.plain_stages import (
    PlainEpochs,
    PlainFramer,
    PlainQuality,
    PlainRhythms,
    PlainScorer,
    SosFilter,
)


def make_plain(engine: Engine) -> Engine:
    """Swap the stages of a fresh engine whose bundle has all five decoders, by their default methods."""
    bundle, bank = engine.bundle, engine.bank
    frontend: Any = bank.frontend
    frontend.notch = SosFilter(bundle.frontend.arrays["notch"])
    frontend.quality = PlainQuality(bundle.frontend, bank.stream)
    decoders: dict[str, Any] = bank.decoders
    for kind in ("p300", "errp"):
        decoders[kind]._epochs._filter = SosFilter(bundle.decoders[kind].arrays["filter"])

    ssvep, part = decoders["ssvep"], bundle.decoders["ssvep"]
    ssvep._framer = PlainFramer(part, bank.stream)
    scorer = PlainScorer(part, ssvep._framer)
    scorer._model, scorer._inputs, scorer.evidence = (
        ssvep._scorer._model,
        ssvep._scorer._inputs,
        ssvep._scorer.evidence,
    )
    ssvep._scorer = scorer

    switch, part = decoders["switch"], bundle.decoders["switch"]
    switch._measure = PlainRhythms(part.arrays, switch._hops)
    _before_each_block(switch, switch._measure, part)

    mind, part = decoders["mind"], bundle.decoders["mind"]
    mind._epochs = PlainEpochs(part, mind._hops)
    _before_each_block(mind, mind._epochs, part)
    if find_spec("skl2onnx"):  # without the train extra it keeps onnxruntime, which is faster
        from edgebci.rig.bench.plain_models import use_scikit_learn

        use_scikit_learn(engine)
    return engine


def _before_each_block(decoder: Any, stage: PlainRhythms | PlainEpochs, part: Part) -> None:
    step, columns = decoder.step, part.arrays["columns"]

    def filter_then_step(block: Any) -> None:
        stage.take_block(block.data[:, columns])
        step(block)

    decoder.step = filter_then_step
