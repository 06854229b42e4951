"""Bayesian stopping: a posterior over the options and "not attending", renewed at each flash.

It is the forward filter of a hidden Markov model. The rider may start or stop attending at any moment, so
neither a long idle spell nor an abandoned choice leaves evidence that must be worked off. The strength of
today's response is hidden too: a strong one selects in two flashes, and a weak one still gets there.
So is the screen's delay, which carries over from one selection to the next.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from edgebci.core.decoders.p300.background import Background
from edgebci.core.decoders.p300.delay import DELAYS_S, ScreenDelay
from edgebci.core.decoders.p300.stopping import Selection
from edgebci.formats.arrays import Array

_STRENGTHS = np.array([0.45, 0.75, 1.1])  # equally likely, as shares of the held-out separation
_SEPARATION_LIMITS = (1.8, 2.6)  # a few held-out trials estimate it loosely
_PROMPT_SHARE = 0.4  # prior that the rider attends from the first flash
_CHANGES_PER_S = 0.02  # prior rate of starting, and of ceasing, to attend
_URGENCY = 3.0  # times that rate, while the chair moves
_LONGEST_PAUSE_S = 1.0
_SCORE_LIMITS = (-1.5, 4.0)  # a blink or a lapse must not outweigh the other flashes
# Of each stimulus selected. No single flash can select, and in a matrix the lines beside the attended one draw
# some of its response, which misleads in the first rounds.
_MENU_FLASHES, _MATRIX_FLASHES = 2, 6

_EVEN_SHARE = 0.5  # of the prior, spread evenly whatever the rider's habits: a rare item stays reachable
_NINE_IN_TEN = 1.28  # deviations
_IDLE_ODDS = 0.004  # on Stop, after some seconds in which the rider attended nothing


def _shares(groups: tuple[int, ...], prior: tuple[float, ...]) -> Array:
    """Of each option. They sum to 1 whatever the prior, so the odds against an idle rider stay as they are."""
    even = np.full(groups, 1 / math.prod(groups))
    if groups != (len(prior),) or not (min(prior) >= 0 and 0 < sum(prior) < math.inf):
        return even
    return _EVEN_SHARE * even + (1 - _EVEN_SHARE) * np.array(prior) / sum(prior)


class BayesRule:
    urgent = False

    def __init__(self, confidence: float, separation: float, delay: ScreenDelay) -> None:
        self._confidence, self._delay = confidence, delay
        self._means = _STRENGTHS * np.clip(separation, *_SEPARATION_LIMITS)
        # Scores at each delay and a 1, times this, are the log likelihood ratios by delay and strength.
        self._to_nats = np.vstack(
            [np.kron(np.eye(len(DELAYS_S)), self._means), np.tile(-(self._means**2) / 2, len(DELAYS_S))]
        )
        self._limited, self._ratios = np.ones(len(self._to_nats)), np.zeros(self._to_nats.shape[1])
        self._ones = np.ones_like(self._ratios)
        self._background = Background()
        self._groups: tuple[int, ...] = ()
        self.start((1,))

    def start(self, groups: tuple[int, ...], prior: tuple[float, ...] = ()) -> None:
        if groups != self._groups:
            self._lay_out(groups)
        belief = self._delay.belief.repeat(len(self._means)) / len(self._means)
        np.multiply(_shares(groups, prior).reshape(-1, 1), belief, out=self._prior)
        np.multiply(self._prior, _PROMPT_SHARE, out=self._posterior)
        self._idle = 1.0 - _PROMPT_SHARE
        self._add_up()
        self._flashes = [0] * len(self._lit)
        self._last_onset_s = math.inf
        self._background.start(len(self._lit))

    def observe(self, stimulus: int, scores: Sequence[float], onset_s: float) -> Selection | None:
        index, mix = stimulus - 1, self._mix
        rate = _CHANGES_PER_S * (_URGENCY if self.urgent else 1.0)
        change = rate * max(0.0, min(onset_s - self._last_onset_s, _LONGEST_PAUSE_S))
        self._last_onset_s = onset_s
        mix[0], mix[1] = (1.0 - change) / self._total, change * self._idle
        self._both[0] = mix.dot(self._both)
        self._idle += change * (1.0 - 2.0 * self._idle)

        standard, (low, high) = self._background.standardise(index, scores), _SCORE_LIMITS
        self._limited[:-1] = [low if each < low else high if each > high else each for each in standard]
        ratios, lit = self._limited.dot(self._to_nats, self._ratios), self._lit[index]
        np.multiply(lit, np.exp(ratios, ratios), lit)
        self._add_up()
        self._flashes[index] += 1
        self._background.update(index, scores, standard, 1.0 - self._stimuli[index] / self._total)
        return self._selection() if self._idle <= 1.0 - self._confidence else None

    def evidence(self) -> tuple[float, ...]:
        enough = self._confidence * self._total
        return tuple([each / enough if each < enough else 1.0 for each in self._stimuli])

    def flashes_to_stop(self, separation: float) -> float:
        """Log odds climb by a normal step at each flash. The strength that gets there first decides."""
        climb = math.log(self._confidence / (1 - self._confidence) / (_IDLE_ODDS * _URGENCY))
        height, best = min(separation, _SCORE_LIMITS[1]), math.inf
        for mean in self._means.tolist():
            step, scatter = mean * (height - mean / 2), _NINE_IN_TEN * mean
            if step > 0:
                best = min(best, ((scatter + math.sqrt(scatter**2 + 4 * step * climb)) / (2 * step)) ** 2)
        return max(best, _MENU_FLASHES)

    def _lay_out(self, groups: tuple[int, ...]) -> None:
        self._groups, options = groups, math.prod(groups)
        self._both, self._mix = np.empty((2, options * len(self._ratios))), np.zeros(2)
        self._posterior, self._prior = self._both.reshape(2, options, -1)  # options x (delays x strengths)
        self._options = np.empty(options)
        # For each stimulus, a view of the hypotheses under which it is attended, and a row that marks its options.
        self._lit = [
            np.moveaxis(self._posterior.reshape(*groups, -1), axis, 0)[index]
            for axis, size in enumerate(groups)
            for index in range(size)
        ]
        places = np.indices(groups).reshape(len(groups), -1)
        self._members = np.vstack([np.eye(size)[:, own] for size, own in zip(groups, places, strict=True)])

    def _add_up(self) -> None:
        """The posterior is left `_total` times too large, until the next flash."""
        options = self._posterior.dot(self._ones, self._options)
        self._stimuli: list[float] = (self._members.dot(options) if self._groups[1:] else options).tolist()
        self._total = sum(self._stimuli[: self._groups[0]]) + self._idle
        self._idle /= self._total

    def _selection(self) -> Selection | None:
        best = int(self._options.argmax())
        if (probability := self._options.item(best) / self._total) < self._confidence:
            return None
        stimuli = tuple((self._members[:, best].nonzero()[0] + 1).tolist())
        seen = min(self._flashes[stimulus - 1] for stimulus in stimuli)
        if seen < (_MATRIX_FLASHES if stimuli[1:] else _MENU_FLASHES):
            return None
        self._delay.learn(self._posterior[best].reshape(len(DELAYS_S), -1).sum(axis=1))
        return Selection(stimuli, probability)


def create(settings: dict[str, Any], separation: float, delay: ScreenDelay) -> BayesRule:
    return BayesRule(settings["confidence"], separation, delay)
