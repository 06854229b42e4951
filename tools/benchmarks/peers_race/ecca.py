"""pyntbci's averaged templates (eCCA), with its running scores, which are its cheapest.

Its stopping rules have no "looking at none". So a code is chosen when its correlation, times the root of the time
so far, passes what the calibration's idle gazes seldom reach.
"""

from importlib.metadata import version

import numpy as np
from pyntbci.classifiers import eCCA

from peers_race.band import Band
from peers_race.course import Course, Stretch

BAND_HZ, THIN = (2.0, 30.0), 2  # the quickest to decide of five bands tried
IDLE_FALSE_SHARE = 0.05


class Ecca:
    NAME = f"pyntbci {version('pyntbci')}"

    def __init__(self, course: Course) -> None:
        self._course, terms, calibration = course, course.terms, course.calibration()
        self._band = Band(terms.rate, BAND_HZ, order=2)
        gazes = [stretch for stretch in calibration if stretch.answer]
        x = np.array([self._band.whole(stretch.samples)[::THIN].T for stretch in gazes])
        self._model = eCCA(lags=None, fs=round(terms.rate / THIN), cycle_size=terms.cycle_s)
        self._model.fit(x, np.array([stretch.answer - 1 for stretch in gazes]))
        idle = (stretch for stretch in calibration if not stretch.answer)
        peaks = [max(self._scores(hop).max() for hop in self.prepare(stretch)) for stretch in idle]
        self._threshold = np.quantile(peaks, 1 - IDLE_FALSE_SHARE)

    def prepare(self, stretch: Stretch) -> list[np.ndarray]:
        self._band.restart(stretch.samples[0])
        self._hops = 0
        return [samples for samples, _ in self._course.hops(stretch)]

    def step(self, samples: np.ndarray) -> int:
        scores = self._scores(samples)
        best = int(scores.argmax())
        return best + 1 if scores[best] > self._threshold else 0

    def _scores(self, samples: np.ndarray) -> np.ndarray:
        x = self._band.step(samples)[::THIN].T[None]
        self._hops += 1
        return self._model.decision_function(x, running=True, reset=self._hops == 1)[0] * self._hops**0.5
