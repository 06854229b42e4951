"""The `fusion` and `rhythms` methods: a few linear experts, each giving one feature.

Each band has common spatial patterns (Ramoser, Mueller-Gerking and Pfurtscheller 2000), whose log powers go
into one LDA. A band's feature is its share of that LDA's sum. The last feature is an LDA of the slow potential.
"""

from typing import Any

import numpy as np
from scipy import linalg
from skl2onnx import update_registered_converter
from sklearn.base import BaseEstimator, TransformerMixin

from edgebci.core.decoders.hops import Hops
from edgebci.core.learners.switch import lda
from edgebci.core.signal import design
from edgebci.formats.arrays import Array, Arrays
from edgebci.lab.training.nodes import Nodes

BANDS_HZ = {
    "fusion": ((3, 8), (8, 13), (13, 20), (20, 30), (30, 48)),
    "rhythms": ((8, 13), (13, 20), (20, 30)),
}
_MUSCLE_HZ, _MUSCLE_RATIO = (20, 30), 3.0
_SLOW_HZ = (0.1, 3.0)
_FALLING, _RISING = 3, 1  # patterns a band: movement mostly lowers the power
_SLOW_SHRINKAGE = 0.5
_SLOW_LIMIT = 3.0  # deviations: an eye movement must not outvote everything else
_FLOOR = 1e-9


def filters(method: str, hops: Hops) -> Arrays:
    arrays = {"bands": np.array([design.iir(hops.rate, *band, order=3) for band in BANDS_HZ[method]])}
    if method == "fusion":
        arrays["slow"] = design.iir(hops.rate, *_SLOW_HZ, order=2)
    return arrays


def blinks(method: str, values: Array, channels: int) -> dict[str, Any]:
    """How the decoder tells a blink from muscle, and what it reaches. `values` are windows with neither."""
    bands = BANDS_HZ[method]
    band = bands.index(_MUSCLE_HZ)
    covariances = values[:, band * channels**2 : (band + 1) * channels**2].reshape(-1, channels, channels)
    usual_uv2 = float(np.median(np.trace(covariances, axis1=1, axis2=2))) / channels
    features = [0, len(bands)] if method == "fusion" else []  # 3-8 Hz, and the slow potential
    return {"features": features, "band": band, "muscle_uv2": _MUSCLE_RATIO * usual_uv2}


class Experts(TransformerMixin, BaseEstimator):
    """From rows of `Rhythms.values` to rows of features, which are 0 at the mean of rest."""

    def __init__(self, bands: int, channels: int) -> None:
        self.bands = bands
        self.channels = channels

    def fit(self, values: Array, moving: Array) -> "Experts":
        covariances, lags = self._split(values)
        self.patterns_ = np.array([_patterns(band, moving) for band in covariances.swapaxes(0, 1)])
        self.whitening_ = _whitening(lags.reshape(-1, self.channels)) if lags.size else np.eye(self.channels)
        powers, potentials = self._log_powers(covariances), self._potentials(lags)
        shares = _unit_lda(powers, moving, lda.SHRINKAGE).reshape(self.bands, -1, 1)
        slow = [_unit_lda(potentials, moving, _SLOW_SHRINKAGE)[:, None]] if lags.size else []
        self.weights_ = linalg.block_diag(*shares, *slow)
        self.offsets_ = -np.hstack([powers, potentials])[~moving].mean(axis=0) @ self.weights_
        return self

    def transform(self, values: Array) -> Array:
        covariances, lags = self._split(values)
        return (
            np.hstack([self._log_powers(covariances), self._potentials(lags)]) @ self.weights_ + self.offsets_
        )

    def combine(self, features: Array, moving: Array) -> Array:
        """Weights for held-out features. The rhythms and the potential each count by how well they did."""
        groups = np.arange(features.shape[1]) >= self.bands
        weights = np.zeros(features.shape[1])
        for group in np.unique(groups):
            score = features[:, groups == group].sum(axis=1)
            deviation = max(score[~moving].std(), _FLOOR)
            separation = (score[moving].mean() - score[~moving].mean()) / deviation
            weights[groups == group] = max(separation, 0.01) / deviation
        return weights

    def _split(self, values: Array) -> tuple[Array, Array]:
        size = self.bands * self.channels**2
        covariances = values[:, :size].reshape(len(values), self.bands, self.channels, self.channels)
        return covariances, values[:, size:].reshape(len(values), -1, self.channels)

    def _log_powers(self, covariances: Array) -> Array:
        powers = ((covariances @ self.patterns_) * self.patterns_).sum(axis=2)
        return np.log(np.maximum(powers, _FLOOR)).reshape(len(covariances), -1)

    def _potentials(self, lags: Array) -> Array:
        return np.clip(lags @ self.whitening_, -_SLOW_LIMIT, _SLOW_LIMIT).reshape(len(lags), -1)


def _patterns(covariances: Array, moving: Array) -> Array:
    """Channels x patterns. Loud windows are scaled part of the way down, so that a few cannot set them."""
    channels = covariances.shape[1]
    scaled = covariances / np.sqrt(np.trace(covariances, axis1=1, axis2=2) + _FLOOR)[:, None, None]
    active, rest = scaled[moving].mean(axis=0), scaled[~moving].mean(axis=0)
    # The ridge is shared evenly, so a direction that re-referencing emptied ranks in the middle, unused.
    ridge = (1e-3 * np.trace(rest) / channels + _FLOOR) * np.eye(channels)
    _, vectors = linalg.eigh(active + ridge / 2, active + rest + ridge)
    if channels <= _FALLING + _RISING:
        return vectors
    return np.hstack([vectors[:, :_FALLING], vectors[:, -_RISING:]])


def _whitening(samples: Array) -> Array:
    variances, vectors = linalg.eigh(samples.T @ samples / len(samples))
    return vectors / np.sqrt(variances + 0.01 * variances.mean() + _FLOOR) @ vectors.T


def _unit_lda(features: Array, moving: Array, shrinkage: float) -> Array:
    weights = lda.fit(features, moving, shrinkage)
    return weights / max((features[~moving] @ weights).std(), _FLOOR)


def _shape(operator: Any) -> None:
    operator.outputs[0].type = type(operator.inputs[0].type)([None, len(operator.raw_operator.offsets_)])


def _convert(scope: Any, operator: Any, container: Any) -> None:
    """`Experts.transform` in ONNX, for one row."""
    experts: Experts = operator.raw_operator
    node = Nodes(scope, container)
    constant = node.constant
    row, channels = operator.inputs[0].full_name, experts.channels
    patterns, weights, offsets = (
        constant(getattr(experts, f"{name}_"), name) for name in ("patterns", "weights", "offsets")
    )
    size, total = experts.bands * channels**2, operator.inputs[0].type.shape[1]

    def columns(start: int, stop: int) -> str:
        return node("Slice", row, constant([start]), constant([stop]), constant([1]))

    covariances = node("Reshape", columns(0, size), constant([experts.bands, channels, channels]))
    products = node("Mul", node("MatMul", covariances, patterns), patterns)
    powers = node("Max", node("MatMul", np.ones((1, channels)), products), _FLOOR)
    terms = node("Reshape", node("Log", powers), constant([1, -1]))
    if total > size:
        lags = node("Reshape", columns(size, total), constant([-1, channels]))
        whitened = node("MatMul", lags, constant(experts.whitening_, "whitening"))
        potentials = node("Clip", whitened, -_SLOW_LIMIT, _SLOW_LIMIT)
        terms = node("Concat", terms, node("Reshape", potentials, constant([1, -1])), axis=1)
    node("Gemm", terms, weights, offsets, output=operator.outputs[0].full_name)


update_registered_converter(Experts, "EdgeBciSwitchExperts", _shape, _convert)
