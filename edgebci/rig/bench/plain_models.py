"""Has the plain version score with the scikit-learn estimators that training fitted. Needs the train extra."""

from collections.abc import Callable
from typing import Any

import numpy as np
import onnx
from sklearn.linear_model import LinearRegression

from edgebci.core.decoders.p300.epochs import Window
from edgebci.core.engine import Engine
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Graph
from edgebci.lab.training.p300.epochs import EpochDesign
from edgebci.lab.training.p300.whitened import WhitenedLinear
from edgebci.lab.training.ssvep.evidence_model import GazeEvidence
from edgebci.lab.training.ssvep.sequential import KNEE
from edgebci.lab.training.switch.experts import Experts


def _score_with(model: Any, predict: Callable[[], Array]) -> None:
    (output,) = model.outputs.values()
    model.run = lambda: np.copyto(output, predict().reshape(output.shape))


def _weights(model: Any, graph: Graph) -> Arrays:
    """Those that adapt are the model's own buffers, so the estimator follows each update."""
    constants = onnx.load_from_string(graph.onnx).graph.initializer
    return {tensor.name: onnx.numpy_helper.to_array(tensor) for tensor in constants} | model.inputs


def _erp_estimator(engine: Engine, kind: str, weights: Arrays) -> WhitenedLinear:
    part = engine.bundle.decoders[kind]
    design = EpochDesign(engine.bank.stream, part.arrays["filter"], Window(*part.params["window"]))
    estimator = WhitenedLinear(design)
    estimator.whitener_, estimator.weights_ = weights["whitener"], weights["weights"]
    return estimator


def _use_p300_estimator(engine: Engine, decoder: Any) -> None:
    """One `predict` scores a flash at all its delays, as a user of scikit-learn would have it."""

    def made_plain(listener: Any) -> Any:
        estimator, electrodes = _erp_estimator(engine, "p300", listener.weights), listener.electrodes
        mean, deviation, _ = listener.weights["calibration"].tolist()

        def scores(epochs: Array) -> Array:
            return (estimator.predict(electrodes.mend(epochs.copy())) - mean) / (
                deviation * electrodes.spread
            )

        listener.scores = scores
        return listener

    made_plain(decoder._own)
    make_listener = decoder._listener
    decoder._listener = lambda weights: made_plain(make_listener(weights))


def _use_gaze_estimator(model: Any, evidence: GazeEvidence) -> None:
    _score_with(model, lambda: evidence.transform(model.inputs))


def _use_linear_estimator(model: Any, graph: Graph) -> None:
    estimator, weights = LinearRegression(), _weights(model, graph)
    estimator.coef_, estimator.intercept_ = weights["coef"][:, -1], weights["intercept"].reshape(-1)[-1:]
    _score_with(model, lambda: estimator.predict(model.inputs["x"]))


def _use_experts(model: Any, graph: Graph) -> None:
    weights = _weights(model, graph)
    experts = Experts(*weights["patterns"].shape[:2])
    for name in ("patterns", "whitening", "weights", "offsets"):
        setattr(experts, f"{name}_", weights[name])
    _score_with(model, lambda: experts.transform(model.inputs["x"]))


def use_scikit_learn(engine: Engine) -> None:
    """The coded decoder's graph is two matrix products with no estimator behind it, so that one stays."""
    parts = engine.bundle.decoders
    decoders: dict[str, Any] = engine.bank.decoders
    _use_p300_estimator(engine, decoders["p300"])
    veto = decoders["errp"]._model
    estimator = _erp_estimator(engine, "errp", _weights(veto, parts["errp"].graphs["score"]))
    _score_with(veto, lambda: estimator.predict(veto.inputs["x"]))
    _use_experts(decoders["switch"]._reducer, parts["switch"].graphs["features"])
    _use_linear_estimator(decoders["switch"]._lda, parts["switch"].graphs["lda"])
    _use_linear_estimator(decoders["mind"]._classifier, parts["mind"].graphs["lda"])
    ssvep = parts["ssvep"]
    evidence = GazeEvidence(np.eye(len(ssvep.params["freqs_hz"]))[ssvep.arrays["owner"]], KNEE)
    for scorer in decoders["ssvep"]._scorers:
        _use_gaze_estimator(scorer._model, evidence)
