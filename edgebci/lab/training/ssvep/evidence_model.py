"""The sequential decoder's model as a scikit-learn estimator, and its skl2onnx converter."""

from typing import Any

import numpy as np
from skl2onnx import convert_sklearn, update_registered_converter
from skl2onnx.common.data_types import DoubleTensorType
from sklearn.base import BaseEstimator, TransformerMixin

from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Graph
from edgebci.lab.training.export import TARGET_OPSET, checked_graph
from edgebci.lab.training.nodes import Nodes

INPUTS = ("sums", "counts", "nearby", "filters", "snr")


class GazeEvidence(TransformerMixin, BaseEstimator):
    """The log-likelihood ratio of a steady response of unknown phase against noise, summed over a target's lines.

    Components whose noise has lately been above its usual level are scaled back to it. Beyond `knee`, a line's
    evidence counts half: natural rhythms have heavy tails, but seldom on several harmonics at once.

    With K lines, C electrodes and M windows, and complex values as pairs of reals:
    sums K x M x 2C, counts M x 1, nearby (the recent noise covariance) and filters K x 2C x 2C, snr K x 1 x C.
    The result is M x targets.
    """

    def __init__(self, membership: Array, knee: float) -> None:
        self.membership = membership  # lines x targets
        self.knee = knee

    def __sklearn_is_fitted__(self) -> bool:
        return True  # what is trained can also adapt, so it comes in with the inputs

    def transform(self, inputs: Arrays) -> Array:
        sums, counts, nearby, filters, snr = (inputs[name] for name in INPUTS)
        energy = np.abs((sums @ filters).view(complex)) ** 2
        recent = np.einsum("kic,kij,kjc->kc", filters, nearby, filters)
        noise = np.maximum(recent[:, None, ::2] + recent[:, None, 1::2], 1.0)
        spread = 1 + counts * snr / noise
        lines = (energy * snr / noise**2 / spread - np.log(spread)).sum(axis=2)
        return np.minimum(lines, (lines + self.knee) / 2).T @ self.membership


def _shape(operator: Any) -> None:
    windows = operator.inputs[0].type.shape[1]
    operator.outputs[0].type = DoubleTensorType([windows, operator.raw_operator.membership.shape[1]])


def _convert(scope: Any, operator: Any, container: Any) -> None:
    estimator, node = operator.raw_operator, Nodes(scope, container)
    sums, counts, nearby, filters, snr = operator.input_full_names
    electrodes = operator.inputs[-1].type.shape[2]
    add_pairs = np.repeat(np.eye(electrodes), 2, axis=0)
    projected = node("MatMul", sums, filters)
    energy = node("MatMul", node("Mul", projected, projected), add_pairs)
    recent = node(
        "MatMul", np.ones((1, 2 * electrodes)), node("Mul", node("MatMul", nearby, filters), filters)
    )
    noise = node("Max", node("MatMul", recent, add_pairs), 1.0)
    ratio = node("Div", snr, noise)
    spread = node("Add", node("Mul", counts, ratio), 1.0)
    gained = node("Div", node("Mul", energy, node("Div", ratio, noise)), spread)
    # As a column, since onnxruntime multiplies by a vector one row at a time, five times as slowly.
    summed = node("MatMul", node("Sub", gained, node("Log", spread)), np.ones((electrodes, 1)))
    lines = node("Flatten", summed, axis=1)
    twice_bent = node("Add", lines, node("Min", lines, estimator.knee))
    node("Gemm", twice_bent, estimator.membership / 2, transA=1, output=operator.outputs[0].full_name)


update_registered_converter(GazeEvidence, "EdgeBciGazeEvidence", _shape, _convert)


def export(estimator: GazeEvidence, weights: Arrays, windows: int) -> Graph:
    """The graph, checked on sums from well below the noise to far above it."""
    filters, random = weights["filters"], np.random.default_rng(0)
    unwhiten = np.linalg.inv(filters)
    cases = []
    for amplitude in np.geomspace(3.0, 0.1, 6) ** 2:
        counts = random.uniform(2, 40, (windows, 1))
        recent = random.normal(size=(len(filters), 20, filters.shape[1])) @ unwhiten
        inputs = {
            "sums": random.normal(size=(len(filters), windows, filters.shape[1]))
            * np.sqrt(amplitude * counts)
            @ unwhiten,
            "counts": counts,
            "nearby": recent.swapaxes(1, 2) @ recent / 40,
            "filters": filters,
            "snr": weights["snr"],
        }
        cases.append((inputs, {"evidence": estimator.transform(inputs)}))
    inputs, _ = cases[0]
    model = convert_sklearn(
        estimator,
        initial_types=[(name, DoubleTensorType(list(inputs[name].shape))) for name in INPUTS],
        target_opset=TARGET_OPSET,
    )
    model.graph.node[-1].output[0] = model.graph.output[0].name = "evidence"
    return checked_graph(model, cases, "SSVEP")
