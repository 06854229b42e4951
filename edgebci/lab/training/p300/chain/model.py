"""A chain as one scikit-learn estimator, with its ONNX converter."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from onnx import TensorProto
from skl2onnx import update_registered_converter
from sklearn.base import BaseEstimator
from sklearn.preprocessing import StandardScaler

from edgebci.formats.arrays import Array
from edgebci.lab.training.nodes import Nodes
from edgebci.lab.training.p300.chain import Chain
from edgebci.lab.training.p300.chain.classifiers import FITTERS
from edgebci.lab.training.p300.chain.features import EXTRACTORS
from edgebci.lab.training.p300.chain.selection import SELECTORS
from edgebci.lab.training.p300.chain.step import Step
from edgebci.lab.training.p300.epochs import EpochDesign


@dataclass(frozen=True)
class _Limiter:
    """Scales down an epoch that is louder than is usual, so that no artefact can give a large score."""

    norm: float

    def __call__(self, x: Array) -> Array:
        return x / np.maximum(np.linalg.norm(x, axis=1, keepdims=True) / self.norm, 1.0)

    def graph(self, node: Nodes, x: str) -> str:
        norm = node("Sqrt", node("ReduceSumSquare", x))
        return node("Div", x, node("Max", node("Div", norm, self.norm), 1.0))


@dataclass(frozen=True)
class _Standardiser:
    scaler: StandardScaler

    def __call__(self, x: Array) -> Array:
        return self.scaler.transform(x)

    def graph(self, node: Nodes, x: str) -> str:
        return node("Div", node("Sub", x, self.scaler.mean_), self.scaler.scale_)


@dataclass(frozen=True)
class _Columns:
    kept: list[int]

    def __call__(self, x: Array) -> Array:
        return x[:, self.kept]

    def graph(self, node: Nodes, x: str) -> str:
        return node("Gather", x, node("Cast", np.array(self.kept), to=TensorProto.INT64), axis=1)


class ChainModel(BaseEstimator):
    """Scores epochs x (rows x channels). Every step is fitted within `fit`, so held-out scores are honest."""

    def __init__(self, design: EpochDesign, method: str) -> None:
        self.design, self.method = design, method

    def fit(self, x: Array, y: Array) -> "ChainModel":
        chain = Chain.parse(self.method)
        self.steps_: list[Step] = []
        x = self._add(_Limiter(float(np.median(np.linalg.norm(x, axis=1)))), x)
        if chain.features in EXTRACTORS:
            x = self._add(EXTRACTORS[chain.features](x.reshape(-1, *self.design.shape), y), x)
        x = self._add(_Standardiser(StandardScaler().fit(x)), x)
        if chain.selection:
            x = self._add(_Columns(SELECTORS[chain.selection](x, y)), x)
        self.steps_.append(FITTERS[chain.classifier](x, y))
        return self

    def _add(self, step: Step, x: Array) -> Array:
        self.steps_.append(step)
        return step(x)

    def predict(self, x: Array) -> Array:
        for step in self.steps_:
            x = step(x)
        return x[:, 0]


def _output_shape(operator: Any) -> None:
    operator.outputs[0].type = type(operator.inputs[0].type)([None, 1])


def _convert(scope: Any, operator: Any, container: Any) -> None:
    node, x = Nodes(scope, container), operator.inputs[0].full_name
    for step in operator.raw_operator.steps_:
        x = step.graph(node, x)
    node("Identity", x, output=operator.outputs[0].full_name)


update_registered_converter(ChainModel, "EdgebciChain", _output_shape, _convert)
