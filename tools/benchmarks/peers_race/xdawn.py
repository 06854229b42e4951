"""pyRiemann's xDAWN covariances in tangent space, with logistic regression, a flash at a time.

It gives only scores, so Bayesian stopping is added, with "attending to none" as one more option.
"""

from collections import deque
from importlib.metadata import version

import numpy as np
import sklearn
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

from peers_race.band import Band
from peers_race.course import Course, Stretch

BAND_HZ, EPOCH_S, THIN, FILTERS = (1.0, 20.0), 0.7, 4, 2
CONFIDENCE = 0.99
_MOST_NATS = 4.0  # so no one flash can choose


class Xdawn:
    NAME = f"pyRiemann {version('pyriemann')}"

    def __init__(self, course: Course) -> None:
        self._course, rate = course, course.terms.rate
        self._band, self._length = Band(rate, BAND_HZ, order=2), round(EPOCH_S * rate)
        epochs, attended = [], []
        for stretch in course.calibration():
            self._filtered = self._band.whole(stretch.samples)
            for start, _, item in stretch.marks[stretch.marks[:, 0] + self._length <= len(stretch.samples)]:
                epochs.append(self._epoch(start))
                attended.append(item == stretch.answer)
        x, y = np.array(epochs), np.array(attended)
        sizes = np.abs(x).max(axis=(1, 2))
        x, y = (each[sizes < 4 * np.median(sizes)] for each in (x, y))  # without artefacts
        self._model = make_pipeline(XdawnCovariances(FILTERS), TangentSpace(), LogisticRegression())
        held_out = cross_val_predict(self._model, x, y, cv=3, method="decision_function")
        self._model.fit(x, y)
        high, low = held_out[y].mean(), held_out[~y].mean()
        self._middle, self._slope = (high + low) / 2, (high - low) / np.var(held_out - np.where(y, high, low))
        sklearn.set_config(assume_finite=True, skip_parameter_validation=True)

    def prepare(self, stretch: Stretch) -> list:
        options = self._course.terms.options
        self._band.restart(stretch.samples[0])
        self._filtered, self._filled, self._waiting = np.zeros_like(stretch.samples), 0, deque()
        self._odds = np.full(options, 1 / options)  # of each item, against none
        return self._course.hops(stretch)

    def step(self, hop: tuple) -> int:
        samples, flashes = hop
        self._filtered[self._filled : self._filled + len(samples)] = self._band.step(samples)
        self._filled += len(samples)
        self._waiting += flashes
        while self._waiting and self._waiting[0][0] + self._length <= self._filled:
            start, _, item = self._waiting.popleft()
            nats = self._slope * (self._model.decision_function(self._epoch(start)[None])[0] - self._middle)
            self._odds[item - 1] *= np.exp(max(-_MOST_NATS, min(nats, _MOST_NATS)))
            if self._odds[item - 1] > CONFIDENCE * (self._odds.sum() + 1):
                return item
        return 0

    def _epoch(self, start: int) -> np.ndarray:
        return self._filtered[start : start + self._length : THIN].T
