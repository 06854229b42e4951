"""`edgebci.P300Classifier`"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression
from sklearn.utils.validation import check_is_fitted

from edgebci.core.signal.design import filter_causally
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array
from edgebci.lab.training.p300.epochs import EpochDesign
from edgebci.lab.training.p300.registry import CLASSIFIERS, load

_METHOD = CLASSIFIERS["matched"]
_SHORTEST_S = 0.4
_LOWEST_HZ = 60.0
_USUAL_UV = 10.0


class P300Classifier(ClassifierMixin, BaseEstimator):
    """The default P300 method on single epochs: a filter matched to a smooth response, in whitened EEG.

    `X` is epochs x channels x times, as MNE, pyRiemann and MOABB give it, in any unit. `sfreq` is its rate, and
    `tmin` the time of its first sample from the flash. The method uses -0.19 to 0.64 s, and does with less.
    Like other estimators, it raises ValueError for bad input.
    """

    def __init__(self, sfreq: float, tmin: float = 0.0) -> None:
        self.sfreq, self.tmin = sfreq, tmin

    def fit(self, X: ArrayLike, y: ArrayLike) -> "P300Classifier":
        epochs = _checked(X)
        self.classes_, targets = np.unique(np.asarray(y), return_inverse=True)
        if len(self.classes_) != 2 or targets.shape != (len(epochs),):
            raise ValueError("y must give each epoch one of two classes, such as NonTarget and Target.")
        if not self.sfreq >= _LOWEST_HZ:
            raise ValueError(f"sfreq is {self.sfreq}. Give epochs sampled at {_LOWEST_HZ:g} Hz or more.")
        self._shape, self._flash = epochs.shape[1:], round(-self.tmin * self.sfreq)
        after = epochs.shape[2] - self._flash
        if self.tmin > 0.1 or after < _SHORTEST_S * self.sfreq:
            raise ValueError(
                f"The epochs must cover 0.1 to {_SHORTEST_S:g} s after the flash. Check sfreq and tmin."
            )
        design = EpochDesign.of(_METHOD, Stream(float(self.sfreq), tuple(map(str, range(epochs.shape[1])))))
        rows = min(design.window.after, (after - 1) // design.window.step + 1)
        self._design = replace(design, window=design.window._replace(after=rows))
        flat = self._flattened(epochs)
        self._scale = _USUAL_UV / (flat.std() or 1.0)
        self._model = load(_METHOD.build)(self._design).fit(flat * self._scale, targets == 1)
        self._odds = LogisticRegression().fit(self._model.predict(flat * self._scale)[:, None], targets)
        return self

    def decision_function(self, X: ArrayLike) -> Array:
        """The log odds of `classes_[1]`."""
        check_is_fitted(self)
        epochs = _checked(X)
        if epochs.shape[1:] != self._shape:
            raise ValueError(
                f"It was fitted to channels x times of {self._shape}, and these are {epochs.shape[1:]}."
            )
        return self._odds.decision_function(
            self._model.predict(self._flattened(epochs) * self._scale)[:, None]
        )

    def predict_proba(self, X: ArrayLike) -> Array:
        target = 0.5 + 0.5 * np.tanh(self.decision_function(X) / 2)
        return np.column_stack([1 - target, target])

    def predict(self, X: ArrayLike) -> Array:
        is_target = self.decision_function(X) > 0
        return self.classes_[is_target.astype(int)]

    def _flattened(self, epochs: Array) -> Array:
        """Filtered causally and decimated, as on the chair. Before an epoch begins, its first sample is held."""
        count, channels, times = epochs.shape
        window = self._design.window
        filtered = filter_causally(self._design.filter, epochs.transpose(2, 0, 1).reshape(times, -1))
        rows = np.maximum(0, self._flash + window.step * np.arange(-window.before, window.after))
        return filtered[rows].reshape(-1, count, channels).transpose(1, 0, 2).reshape(count, -1)


def _checked(X: ArrayLike) -> Array:
    epochs = np.asarray(X, dtype=float)
    if epochs.ndim != 3 or not epochs.size or not np.isfinite(epochs).all():
        raise ValueError(f"X must be finite, and epochs x channels x times. Its shape is {epochs.shape}.")
    return epochs
