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
    normalised,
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


class FromHistories(BaseEstimator):
    """A fitted model, on rows that are each an epoch's `histories`, flattened. onnxruntime is slow to gather them."""

    def __init__(self, model: WhitenedLinear) -> None:
        self.model = model

    def predict(self, x: Array) -> Array:
        whitener = self.model.whitener_
        return normalised(x.reshape(len(x), -1, len(whitener)) @ whitener) @ self.model.weights_


def matched(design: EpochDesign) -> WhitenedLinear:
    return WhitenedLinear(design)


def blda(design: EpochDesign) -> WhitenedLinear:
    return WhitenedLinear(design, "blda")


def flda(design: EpochDesign) -> WhitenedLinear:
    return WhitenedLinear(design, "flda")


def _output_shape(operator: Any) -> None:
    operator.outputs[0].type = type(operator.inputs[0].type)([None, 1])


def _convert(scope: Any, operator: Any, container: Any) -> None:
    """For one epoch."""
    model: WhitenedLinear = operator.raw_operator
    window, node = model.design.window, Nodes(scope, container)
    lags = np.arange(window.after)[:, None] + np.arange(window.before + 1)
    rows = node("Reshape", operator.inputs[0].full_name, node.constant(model.design.shape))
    _add_scores(node, model, node("Gather", rows, node.constant(lags)), operator.outputs[0].full_name)


def _convert_from_histories(scope: Any, operator: Any, container: Any) -> None:
    """For any number of epochs."""
    ends = operator.inputs[0].full_name, operator.outputs[0].full_name
    _add_scores(Nodes(scope, container), operator.raw_operator.model, *ends)


def _add_scores(node: Nodes, model: WhitenedLinear, histories: str, output: str) -> None:
    """`whitening.features` and the dot product, in few nodes: each costs more than its arithmetic.

    Each row is divided by its power or by the limit of loudness, whichever is more. The epoch's scale then cancels.
    """
    constant, after, channels = node.constant, model.design.window.after, model.design.shape[1]
    by_row = node("Reshape", histories, constant([-1, len(model.whitener_)]))
    white = node("MatMul", by_row, constant(model.whitener_, "whitener"))
    # Sums are matrix products, since the code of the Reduce nodes would add 0.5 MB to the control process.
    ones, by_epoch = np.ones((channels, 1)), constant([-1, after])
    energy = node(
        "Reshape", node("Gemm", node("Mul", white, white), ones, np.array([TINY * channels])), by_epoch
    )
    flat = node(
        "Mul", node("Reshape", white, constant([-1, after * channels])), constant(model.weights_, "weights")
    )
    products = node(
        "Reshape", node("MatMul", node("Reshape", flat, constant([-1, channels])), ones), by_epoch
    )
    mean = np.full((after, 1), 1 / after)
    divisor = node("Max", energy, node("Exp", node("Gemm", node("Log", energy), mean, np.log([LOUD_ROW]))))
    kept = node("MatMul", node("Div", node("Div", energy, divisor), divisor), mean / channels)
    product = node("MatMul", node("Div", products, divisor), np.ones((after, 1)))
    node("Div", product, node("Sqrt", kept), output=output)


update_registered_converter(WhitenedLinear, "EdgebciWhitenedLinear", _output_shape, _convert)
update_registered_converter(FromHistories, "EdgebciFromHistories", _output_shape, _convert_from_histories)
