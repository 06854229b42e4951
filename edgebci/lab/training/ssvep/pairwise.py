"""A binary classifier for each pair of targets, with a band in which it abstains (Mendoza Montoya 2017, 7.2.1)."""

from typing import Any

import numpy as np
from skl2onnx import update_registered_converter
from skl2onnx.common.data_types import DoubleTensorType
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest
from sklearn.pipeline import Pipeline, make_pipeline

from edgebci.formats.arrays import Array
from edgebci.lab.training.nodes import Nodes
from edgebci.lab.training.ssvep.increments import smoothed_distribution

MAX_FEATURES = 20
CSP_FILTERS = 4  # a band
CSP_SHRINKAGE = 0.01
_POWER_FLOOR = 1e-12


class BandCsp(TransformerMixin, BaseEstimator):
    """From each band's flattened covariance to the log variance of its common spatial patterns (section 7.1.1)."""

    def __init__(self, electrodes: int) -> None:
        self.electrodes = electrodes

    def fit(self, covariances: Array, second: Array) -> "BandCsp":
        from pyriemann.spatialfilters import CSP

        bands = self._bands(covariances).swapaxes(0, 1)
        level = np.einsum("becc->be", bands)[:, :, None, None] / self.electrodes + _POWER_FLOOR
        shrunk = (1 - CSP_SHRINKAGE) * bands + CSP_SHRINKAGE * level * np.eye(self.electrodes)
        self.filters_ = np.array(
            [CSP(CSP_FILTERS, metric="euclid").fit(band, second).filters_ for band in shrunk]
        )
        return self

    def transform(self, covariances: Array) -> Array:
        power = np.einsum("bfc,ebcd,bfd->ebf", self.filters_, self._bands(covariances), self.filters_)
        return np.log(np.maximum(power.reshape(len(covariances), -1), _POWER_FLOOR))

    def _bands(self, covariances: Array) -> Array:
        return covariances.reshape(len(covariances), -1, self.electrodes, self.electrodes)


def _shape(operator: Any) -> None:
    bands, filters, _ = operator.raw_operator.filters_.shape
    operator.outputs[0].type = DoubleTensorType([None, bands * filters])


def _convert(scope: Any, operator: Any, container: Any) -> None:
    """A filter's variance is linear in the covariance."""
    filters, node = operator.raw_operator.filters_, Nodes(scope, container)
    weights = np.einsum("ab,bfc,bfd->acdbf", np.eye(len(filters)), filters, filters)
    power = node(
        "MatMul", operator.inputs[0].full_name, weights.reshape(-1, filters.shape[0] * filters.shape[1])
    )
    node("Log", node("Max", power, _POWER_FLOOR), output=operator.outputs[0].full_name)


update_registered_converter(BandCsp, "EdgeBciBandCsp", _shape, _convert)


def fit_pair(features: Array, second: Array, csp_electrodes: int | None) -> Pipeline:
    """`second` is 1 for the epochs of the pair's second target, which get the positive scores."""
    steps = [BandCsp(csp_electrodes)] if csp_electrodes else []
    count = steps[0].fit_transform(features, second).shape[1] if steps else features.shape[1]
    classifier = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    return make_pipeline(*steps, SelectKBest(k=min(count, MAX_FEATURES)), classifier).fit(features, second)


def null_limits(scores: Array, second: Array, alpha: float) -> tuple[float, float]:
    """The scores between which a pair abstains (eq. 7.26): each target gives up the weakest `alpha` of its epochs."""
    limits = []
    for own, share in ((scores[second == 0], 1 - alpha), (scores[second == 1], alpha)):
        knots, cumulative = smoothed_distribution(own)
        limits.append(float(np.interp(share, cumulative, knots)))
    return min(limits), max(limits)
