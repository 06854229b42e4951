"""The runtime's mathematics, streamed the plain way, to compare with.

It is written to be fair. Only the signal stages and linear models differ: it shares the runtime's stopping rules,
interface and safety gate, decides no more often, and keeps onnxruntime for the models that are not linear.
"""

from importlib.util import find_spec
from typing import Any

from edgebci.bench.plain_stages import (
    PlainEpochs,
    PlainFramer,
    PlainQuality,
    PlainRhythms,
    PlainScorer,
    SosFilter,
)
from edgebci.bundle.contents import Graph, Part
from edgebci.bundle.model import Model
from edgebci.engine import Engine


class _ScikitLinear(Model):
    def __init__(self, graph: Graph) -> None:
        from sklearn.linear_model import LinearRegression

        super().__init__(graph)
        self._estimator = LinearRegression()
        self._estimator.coef_, self._estimator.intercept_ = self.inputs["coef"].T, self.inputs["intercept"]

    def run(self) -> None:
        self.outputs["y"][...] = self._estimator.predict(self.inputs["x"])


def make_plain(engine: Engine) -> Engine:
    """Swap the stages of a fresh engine whose bundle has all five decoders, by their default methods."""
    bundle, decoding = engine.bundle, engine.decoding
    frontend: Any = decoding.frontend
    frontend.notch = SosFilter(bundle.frontend.arrays["notch"])
    frontend.quality = PlainQuality(bundle.frontend, decoding.stream)
    decoders: dict[str, Any] = decoding.decoders
    for kind in ("p300", "errp"):
        decoders[kind]._epochs._filter = SosFilter(bundle.decoders[kind].arrays["filter"])

    ssvep, part = decoders["ssvep"], bundle.decoders["ssvep"]
    ssvep._framer = PlainFramer(part, decoding.stream)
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
    if find_spec("sklearn"):  # a chair may have none, and then keeps the faster model
        switch._lda = _ScikitLinear(part.graphs["lda"])
        switch._smoothed = switch._lda.inputs["x"][0]

    mind, part = decoders["mind"], bundle.decoders["mind"]
    mind._epochs = PlainEpochs(part, mind._hops)
    _before_each_block(mind, mind._epochs, part)
    return engine


def _before_each_block(decoder: Any, stage: PlainRhythms | PlainEpochs, part: Part) -> None:
    step, columns = decoder.step, part.arrays["columns"]

    def filter_then_step(block: Any) -> None:
        stage.take_block(block.data[:, columns])
        step(block)

    decoder.step = filter_then_step
