"""ezmsg's streaming filter-bank CCA. It gives only scores, so a threshold from the calibration is added."""

from importlib.metadata import version

import numpy as np
from ezmsg.sigproc.fbcca import StreamingFBCCASettings, StreamingFBCCATransformer
from ezmsg.util.messages.axisarray import AxisArray

from peers_race.course import Course, Stretch

WINDOW_S = 2.0
# Its defaults are 12 bands and 5 harmonics, for 40 targets. These cover ours, stay under the mains, and cost less.
BANK = {"subbands": 2, "filter_low": 12.0, "filter_bw": 16.5, "harmonics": 2}
FALSE_SHARE = 0.002  # of the calibration's scores for targets not looked at
_CARRY_OVER_S = 3.0
_CALIBRATION_HOPS = 4  # neighbouring windows say much the same


class Fbcca:
    NAME = f"ezmsg-sigproc {version('ezmsg-sigproc')}"

    def __init__(self, course: Course) -> None:
        self._course, terms = course, course.terms
        (stretch,), hop = course.calibration(), _CALIBRATION_HOPS * terms.hop
        self._begin(hop)
        ends = np.arange(hop, len(stretch.samples) + 1, hop)
        scores = np.array([self._scores(self._message(stretch.samples[end - hop : end])) for end in ends])
        unseen = np.zeros(scores.shape, bool)
        for start, stop, _ in stretch.marks:
            unseen[(start <= ends) & (ends < stop)] = True
        for start, stop, target in stretch.marks[stretch.marks[:, 2] > 0]:
            unseen[(start <= ends) & (ends < stop + _CARRY_OVER_S * terms.rate), target - 1] = False
        noise = np.where(unseen, scores, np.nan)
        self._mean, self._deviation = np.nanmean(noise, axis=0), np.nanstd(noise, axis=0)
        self._threshold = np.nanquantile((noise - self._mean) / self._deviation, 1 - FALSE_SHARE)
        self._begin(terms.hop)
        self._held, self._warming = None, WINDOW_S * terms.rate / terms.hop

    def prepare(self, stretch: Stretch) -> list[AxisArray]:
        return [self._message(samples) for samples, _ in self._course.hops(stretch)]

    def step(self, message: AxisArray) -> int:
        scores = (self._scores(message) - self._mean) / self._deviation
        self._warming -= 1
        if self._held is not None and scores[self._held] < self._threshold / 3:
            self._held = None
        best = int(scores.argmax())
        if best == self._held or not scores[best] > self._threshold or self._warming > 0:
            return 0
        self._held = best
        return best + 1

    def _begin(self, hop: int) -> None:
        terms, self._sent = self._course.terms, 0
        self._transformer = StreamingFBCCATransformer(
            StreamingFBCCASettings(
                time_dim="time",
                ch_dim="ch",
                filterbank_dim="band",
                freqs=list(terms.freqs_hz),
                softmax_beta=0.0,
                window_dur=WINDOW_S,
                window_shift=hop / terms.rate,
                **BANK,
            )
        )

    def _message(self, samples: np.ndarray) -> AxisArray:
        rate = self._course.terms.rate
        axis = AxisArray.TimeAxis(fs=rate, offset=self._sent / rate)
        self._sent += len(samples)
        return AxisArray(samples, dims=["time", "ch"], axes={"time": axis})

    def _scores(self, message: AxisArray) -> np.ndarray:
        (scores,) = self._transformer(message).data  # one window a hop
        return scores
