"""The classifiers that can adapt: a dot product with whitened features. Includes their ONNX converter."""

from typing import Any

import numpy as np
from skl2onnx import update_registered_converter
from sklearn.base import BaseEstimator

from edgebci.core.decoders.p300.whitening import (
    LOUD_ROW,
    TINY,
    features,
    fit_whitener,
    lagged_covariance,
    response_basis,
)
from edgebci.core.learners.p300.linear import DISCRIMINANTS, Moments
from edgebci.core.learners.p300.matched import fit_matched, unit
from edgebci.formats.arrays import Array
from edgebci.lab.training.nodes import Nodes
from edgebci.lab.training.p300.epochs import EpochDesign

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
    node = Nodes(scope, container)
    constant = node.constant
    tiny, one = constant([TINY]), constant([1.0])
    by_row = constant([window.after, -1])
    lags = np.arange(window.after)[:, None] + np.arange(window.before + 1)
    rows = node("Reshape", operator.inputs[0].full_name, constant(model.design.shape))
    histories = node("Reshape", node("Gather", rows, constant(lags)), by_row)
    white = node("MatMul", histories, constant(model.whitener_, "whitener"))
    row_mean = constant(np.full((channels, 1), 1 / channels))
    epoch_mean = constant(np.full((1, window.after), 1 / window.after))
    raw_power = node("MatMul", node("Mul", white, white), row_mean)
    power = node("Add", raw_power, tiny)
    usual = node("Exp", node("MatMul", epoch_mean, node("Log", power)))
    excess = node("Max", node("Div", power, node("Mul", usual, constant([LOUD_ROW]))), one)
    kept_power = node("MatMul", epoch_mean, node("Div", raw_power, node("Mul", excess, excess)))
    flat = node("Reshape", node("Div", white, excess), constant([1, -1]))
    product = node("MatMul", flat, constant(model.weights_, "weights"))
    node("Div", product, node("Sqrt", node("Add", kept_power, tiny)), output=operator.outputs[0].full_name)


update_registered_converter(WhitenedLinear, "EdgebciWhitenedLinear", _output_shape, _convert)
