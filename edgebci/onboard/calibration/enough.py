"""Quick estimates of how clear a rider's responses are. They only decide when a routine may end early."""

import numpy as np

from edgebci.core.signal import design
from edgebci.formats.arrays import Array
from edgebci.onboard.calibration.stages import Outcome

_BIN_EDGES_S = np.linspace(0.1, 0.7, 13)
_SHRINKAGE = 0.03
_CLIP_MEDIANS = 4.0  # a blink would otherwise outweigh a whole trial
_SCORED_TRIALS = 4
_GAZE_SHIFT_S = 0.7
_NEIGHBOURS_HZ = np.array([-2.0, -1.6, -1.2, -0.8, 0.8, 1.2, 1.6, 2.0])


class FlashSeparation:
    """How far apart the responses to counted and to ignored flashes lie.

    Each trial is scored by a shrinkage LDA of the trials before it, so the estimate is held out.
    """

    def __init__(self) -> None:
        self._features: list[Array] = []  # flashes x (bins * channels), for each trial
        self._targets: list[Array] = []
        self._scores: list[Array] = []  # for the trials after the first

    def add(self, trial: Outcome) -> None:
        edges = np.rint(_BIN_EDGES_S * trial.rate).astype(int)
        whole = [
            (row, target)
            for row, target in trial.flashes
            if 0 <= row <= len(trial.clean) - edges[-1] and trial.clean[row : row + edges[-1]].all()
        ]
        targets = np.array([target for _, target in whole], dtype=bool)
        if min(targets.sum(), (~targets).sum()) < 2:
            return
        data = design.filter_causally(design.iir(trial.rate, 1.0, 12.0, order=2), trial.data)
        limit = _CLIP_MEDIANS * np.median(np.abs(data), axis=0)
        sums = np.cumsum(np.clip(data, -limit, limit), axis=0)
        features = np.array([np.diff(sums[row + edges - 1], axis=0).ravel() for row, _ in whole])
        if self._features:
            scores = features @ self._weights()
            self._scores.append((scores - scores[~targets].mean()) / max(scores[~targets].std(), 1e-12))
        self._features.append(features)
        self._targets.append(targets)

    @property
    def at_least(self) -> float:
        """d' over the latest trials, less two standard errors. 0 until there are enough to tell."""
        if len(self._scores) < _SCORED_TRIALS:
            return 0.0
        counted = np.concatenate(self._scores[-_SCORED_TRIALS:])[
            np.concatenate(self._targets[-_SCORED_TRIALS:])
        ]
        return float(counted.mean() - 2 * counted.std() / np.sqrt(len(counted)))

    def _weights(self) -> Array:
        features, targets = np.concatenate(self._features), np.concatenate(self._targets)
        means = np.array([features[~targets].mean(axis=0), features[targets].mean(axis=0)])
        covariance = np.cov(features - means[targets.astype(int)], rowvar=False)
        ridge = _SHRINKAGE * covariance.diagonal().mean() + 1e-12
        return np.linalg.solve(covariance + ridge * np.eye(len(covariance)), means[1] - means[0])


def flicker_strength(gaze: Outcome, hz: float) -> float:
    """The power at `hz` over that of its neighbours, all channels whitened together: about 1 with no response."""
    data = design.filter_causally(design.iir(gaze.rate, max(hz - 6, hz / 2), hz + 6, order=2), gaze.data)
    data = data[round(_GAZE_SHIFT_S * gaze.rate) :]
    basis = np.linalg.svd(data - data.mean(axis=0), full_matrices=False)[0]
    cycles = np.outer(hz + np.append(_NEIGHBOURS_HZ, 0.0), np.arange(len(data)) / gaze.rate)
    power = (np.abs(np.exp(-2j * np.pi * cycles) @ basis) ** 2).sum(axis=1)
    return float(power[-1] / max(power[:-1].mean(), 1e-12))
