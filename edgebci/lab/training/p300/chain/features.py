"""Features of an event-related potential (Mendoza Montoya 2017, 5.1).

Each function takes epochs x rows x channels and which of them are targets, and gives a step for flattened epochs.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import block_diag, eigh
from sklearn.covariance import LedoitWolf

from edgebci.formats.arrays import Array
from edgebci.lab.training.p300.chain.step import Projection, Step

FILTERS = 3


def _covariance(observations: Array) -> Array:
    """Shrunk, so that it has an inverse even after re-referencing. The last axis holds the variables."""
    flat = observations.reshape(-1, observations.shape[-1])
    return LedoitWolf(store_precision=False).fit(flat).covariance_


def label_direction(observations: Array, targets: Array) -> Array:
    """The projection of epochs x variables that correlates best with the label. It has unit variance."""
    covariance = _covariance(observations)
    difference = observations[targets].mean(axis=0) - observations[~targets].mean(axis=0)
    direction = np.linalg.lstsq(covariance, difference)[0]
    return direction / (np.sqrt(direction @ covariance @ direction) or 1.0)


def _class_averages(epochs: Array, targets: Array) -> Array:
    """Each epoch, replaced by the average of its class."""
    return np.stack([epochs[~targets].mean(axis=0), epochs[targets].mean(axis=0)])[targets.astype(int)]


def _best_filters(signal: Array, noise: Array) -> Array:
    """Channels x filters, by falling ratio of the two variances. Both are epochs x rows x channels."""
    spread = np.atleast_2d(np.cov(signal.reshape(-1, signal.shape[2]), rowvar=False))
    return eigh(spread, _covariance(noise))[1][:, ::-1][:, :FILTERS]


def cca_both_filters(epochs: Array, targets: Array) -> Array:
    """Epochs covary with their class's average as that does with itself, so CCA is a ratio of variances."""
    return _best_filters(_class_averages(epochs, targets), epochs)


def cca_target_filters(epochs: Array, targets: Array) -> Array:
    return _best_filters(epochs[targets].mean(axis=0, keepdims=True), epochs[targets])


def fisher_filters(epochs: Array, targets: Array) -> Array:
    """The classes are compared instant by instant, since a band-passed response averages to nothing over time."""
    averages = _class_averages(epochs, targets)
    return _best_filters(averages - epochs.mean(axis=0), epochs - averages)


def xdawn_filters(epochs: Array, targets: Array) -> Array:
    from pyriemann.spatialfilters import Xdawn

    xdawn = Xdawn(FILTERS, classes=[True], baseline_cov=_covariance(epochs))
    return xdawn.fit(epochs.transpose(0, 2, 1), targets).filters_.T


def _at_every_row(filters: Callable[[Array, Array], Array]) -> Callable[[Array, Array], Step]:
    return lambda epochs, targets: Projection(np.kron(np.eye(epochs.shape[1]), filters(epochs, targets)))


def _cca(epochs: Array, targets: Array) -> Step:
    """One feature for each channel."""
    _, rows, channels = epochs.shape
    courses = np.stack([label_direction(epochs[:, :, channel], targets) for channel in range(channels)], 1)
    return Projection((courses[:, :, None] * np.eye(channels)).reshape(rows * channels, channels))


def _cca_time(epochs: Array, targets: Array) -> Step:
    """One feature for each row."""
    filters = [label_direction(epochs[:, row], targets)[:, None] for row in range(epochs.shape[1])]
    return Projection(block_diag(*filters))


def _tangent(epochs: Array, targets: Array) -> Step:
    from edgebci.lab.training.p300.chain.tangent import Tangent

    return Tangent(epochs, targets, xdawn_filters(epochs, targets))


# "samples" needs no step.
EXTRACTORS: dict[str, Callable[[Array, Array], Step]] = {
    "cca": _cca,
    "cca-time": _cca_time,
    "cca-target": _at_every_row(cca_target_filters),
    "cca-both": _at_every_row(cca_both_filters),
    "fisher": _at_every_row(fisher_filters),
    "xdawn": _at_every_row(xdawn_filters),
    "tangent": _tangent,
}
