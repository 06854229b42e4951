"""The significance index of a feature against its distribution at rest (Mendoza Montoya 2017, section 7.2.2)."""

from typing import Any

import numpy as np
from scipy import integrate, stats
from skl2onnx import update_registered_converter
from skl2onnx.common.data_types import DoubleTensorType
from sklearn.base import BaseEstimator, TransformerMixin

from edgebci.formats.arrays import Array
from edgebci.lab.training.nodes import Nodes

_KNOTS = 129


def smoothed_distribution(
    values: Array, bounds: tuple[float, float] = (-np.inf, np.inf)
) -> tuple[Array, Array]:
    """Even knots, and at each the cumulative of a kernel density that is renormalised at the bounds (Jones 1993)."""
    width = max(float(values.std(ddof=1)) * len(values) ** -0.2, 1e-9)  # Scott's rule
    knots = np.linspace(
        max(bounds[0], values.min() - 4 * width), min(bounds[1], values.max() + 4 * width), _KNOTS
    )
    inside = stats.norm.cdf(bounds[1], knots, width) - stats.norm.cdf(bounds[0], knots, width)
    density = stats.norm.pdf(knots[:, None], values, width).mean(axis=1) / inside
    cumulative = integrate.cumulative_trapezoid(density, initial=0.0)
    return knots, cumulative / cumulative[-1]


class SignificanceIndex(TransformerMixin, BaseEstimator):
    """By feature: 0 at its mean at rest, tending to 1 above it and to -1 below (eq. 7.27, by the nearer tail)."""

    def __init__(self, bounds: tuple[float, float]) -> None:
        self.bounds = bounds

    def fit(self, rest: Array, y: None = None) -> "SignificanceIndex":
        tables = [smoothed_distribution(column, self.bounds) for column in rest.T]
        self.knots_, self.cumulative_ = (np.array(each) for each in zip(*tables, strict=True))
        self.below_mean_ = self._cumulative(rest.mean(axis=0)[None])[0]
        return self

    def transform(self, features: Array) -> Array:
        rise = self._cumulative(features) - self.below_mean_
        return rise / np.where(rise >= 0, 1 - self.below_mean_, self.below_mean_)

    def _cumulative(self, features: Array) -> Array:
        columns = zip(features.T, self.knots_, self.cumulative_, strict=True)
        return np.column_stack([np.interp(*each) for each in columns])


def _shape(operator: Any) -> None:
    operator.outputs[0].type = DoubleTensorType([None, len(operator.raw_operator.knots_)])


def _convert(scope: Any, operator: Any, container: Any) -> None:
    """Interpolation is a sum of ramps, one for each interval between knots."""
    index, node = operator.raw_operator, Nodes(scope, container)
    targets, intervals = len(index.knots_), _KNOTS - 1
    spread = np.repeat(np.eye(targets), intervals, axis=1)
    passed = node("Sub", node("MatMul", operator.inputs[0].full_name, spread), index.knots_[:, :-1].ravel())
    ramps = node("Min", node("Max", node("Div", passed, np.diff(index.knots_).ravel()), 0.0), 1.0)
    cumulative = node("MatMul", ramps, (spread * np.diff(index.cumulative_).ravel()).T)
    rise = node("Sub", cumulative, index.below_mean_)
    above = node("Div", node("Max", rise, 0.0), 1 - index.below_mean_)
    node(
        "Add",
        above,
        node("Div", node("Min", rise, 0.0), index.below_mean_),
        output=operator.outputs[0].full_name,
    )


update_registered_converter(SignificanceIndex, "EdgeBciSignificanceIndex", _shape, _convert)
