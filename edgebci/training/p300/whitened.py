"""The classifiers that can adapt: a dot product with whitened features. Includes their ONNX converter."""

from typing import Any

import numpy as np
from onnx import TensorProto
from skl2onnx import update_registered_converter
from sklearn.base import BaseEstimator

from edgebci.adaptation.p300.linear import DISCRIMINANTS, Moments
from edgebci.adaptation.p300.matched import fit_matched, unit
from edgebci.adaptation.p300.whitening import (
    LOUD_ROW,
    TINY,
    features,
    fit_whitener,
    lagged_covariance,
    response_basis,
)
from edgebci.arrays import Array
from edgebci.training.p300.epochs import EpochDesign

ADAPTABLE = ("whitener", "weights")  # the constants that become graph inputs


class WhitenedLinear(BaseEstimator):
    def __init__(self, design: EpochDesign, discriminant: str = "matched") -> None:
        self.design, self.discriminant = design, discriminant

    def fit(self, x: Array, y: Array) -> "WhitenedLinear":
        epochs, times_s = x.reshape(-1, *self.design.shape), self.design.times_s
        if self.discriminant == "matched":
            self.whitener_, self.weights_ = fit_matched(epochs, y, times_s)
        else:
            covariance = lagged_covariance(epochs, self.design.window.before)
            self.whitener_ = fit_whitener(covariance, epochs.shape[2], len(epochs))
            basis = response_basis(times_s, self.whitener_)
            moments = Moments.of(features(epochs, self.whitener_) @ basis, y)
            self.weights_ = unit(basis @ DISCRIMINANTS[self.discriminant](moments))
        return self

    def predict(self, x: Array) -> Array:
        return features(x.reshape(-1, *self.design.shape), self.whitener_) @ self.weights_


def matched(design: EpochDesign) -> WhitenedLinear:
    return WhitenedLinear(design)


def blda(design: EpochDesign) -> WhitenedLinear:
    return WhitenedLinear(design, "blda")


def flda(design: EpochDesign) -> WhitenedLinear:
    return WhitenedLinear(design, "flda")


def _output_shape(operator: Any) -> None:
    operator.outputs[0].type = type(operator.inputs[0].type)([None, 1])


def _convert(scope: Any, operator: Any, container: Any) -> None:
    """`whitening.features` and the dot product, for one epoch."""
    model: WhitenedLinear = operator.raw_operator
    window, channels = model.design.window, model.design.shape[1]

    def constant(name: str, value: Any) -> str:
        array = np.asarray(value)
        kind = TensorProto.INT64 if array.dtype.kind == "i" else TensorProto.DOUBLE
        container.add_initializer(name, kind, array.shape, array.ravel())
        return name

    def node(kind: str, *inputs: str, output: str = "", **attributes: Any) -> str:
        output = output or scope.get_unique_variable_name(kind.lower())
        name = scope.get_unique_operator_name(kind)
        container.add_node(kind, list(inputs), [output], name=name, op_version=18, **attributes)
        return output

    tiny, one = constant("tiny", [TINY]), constant("one", [1.0])
    by_row = constant("by_row", [window.after, -1])
    lags = np.arange(window.after)[:, None] + np.arange(window.before + 1)
    rows = node("Reshape", operator.inputs[0].full_name, constant("epoch_shape", model.design.shape))
    histories = node("Reshape", node("Gather", rows, constant("lags", lags)), by_row)
    white = node("MatMul", histories, constant("whitener", model.whitener_))
    row_mean = constant("row_mean", np.full((channels, 1), 1 / channels))
    epoch_mean = constant("epoch_mean", np.full((1, window.after), 1 / window.after))
    raw_power = node("MatMul", node("Mul", white, white), row_mean)
    power = node("Add", raw_power, tiny)
    usual = node("Exp", node("MatMul", epoch_mean, node("Log", power)))
    excess = node("Max", node("Div", power, node("Mul", usual, constant("loud_row", [LOUD_ROW]))), one)
    kept_power = node("MatMul", epoch_mean, node("Div", raw_power, node("Mul", excess, excess)))
    flat = node("Reshape", node("Div", white, excess), constant("flat", [1, -1]))
    product = node("MatMul", flat, constant("weights", model.weights_))
    node("Div", product, node("Sqrt", node("Add", kept_power, tiny)), output=operator.outputs[0].full_name)


update_registered_converter(WhitenedLinear, "EdgebciWhitenedLinear", _output_shape, _convert)
