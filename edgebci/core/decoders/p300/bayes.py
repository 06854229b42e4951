"""Bayesian stopping: a posterior over the options and "not attending", renewed at each flash.

It is the forward filter of a hidden Markov model. The rider may start or stop attending at any moment, so
neither a long idle spell nor an abandoned choice leaves evidence that must be worked off. The strength of
today's response is hidden too: a strong one selects in two flashes, and a weak one still gets there.
So is the screen's delay, which carries over from one selection to the next.
"""

import math
from typing import Any

import numpy as np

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

_LEVEL_PRIOR_FLASHES = 16.0
_LEVEL_DECAY = 0.98  # a flash
_DAY_PRIOR_FLASHES, _DAY_MEMORY_FLASHES = 20.0, 150.0
_LEAST_VARIANCE = 0.5  # a flat signal must not leave the rule touchy


class Background:
    """What flashes score today when they are not attended, at each delay.

    The level is that of the trial's other stimuli, because looking at the screen at all moves every score.
    The spread is kept from trial to trial, and so is a level that has risen: a day unlike the calibration
    then slows selections, and adds no false ones.
    """

    def __init__(self) -> None:
        self._usual_level, self._variance = np.zeros(len(DELAYS_S)), np.ones(len(DELAYS_S))
        self._weight = _DAY_PRIOR_FLASHES
        self.start(0)

    def start(self, stimuli: int) -> None:
        self._sums, self._counts = np.zeros((stimuli, len(DELAYS_S))), [0.0] * stimuli

    def standardise(self, index: int, scores: Array) -> Array:
        others = sum(self._counts) - self._counts[index] + _LEVEL_PRIOR_FLASHES
        prior = _LEVEL_PRIOR_FLASHES * np.maximum(self._usual_level, 0.0)
        level = (self._sums.sum(axis=0) - self._sums[index] + prior) / others
        return (scores - level) / np.sqrt(self._variance)

    def update(self, index: int, scores: Array, standard: Array, unattended: float) -> None:
        """`unattended` is the probability that this flash was not the rider's choice."""
        if len(self._sums) == 1:
            return  # with nothing to compare it to, a lone item's responses would come to pass for background
        limit = 3.0 * np.sqrt(self._variance)
        surprise = np.maximum(-limit, np.minimum(scores - self._usual_level, limit))
        self._sums *= _LEVEL_DECAY
        self._counts = [value * _LEVEL_DECAY for value in self._counts]
        self._sums[index] += unattended * (self._usual_level + surprise)
        self._counts[index] += unattended
        self._weight = min(self._weight + unattended, _DAY_MEMORY_FLASHES)
        share = unattended / self._weight
        self._usual_level += share * surprise
        change = share * (np.minimum(standard * standard, 9.0) - 1.0)
        self._variance = np.maximum(self._variance * (1.0 + change), _LEAST_VARIANCE)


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
        self._half_squares = self._means**2 / 2
        self._background = Background()
        self._groups: tuple[int, ...] = ()
        self.start((1,))

    def start(self, groups: tuple[int, ...], prior: tuple[float, ...] = ()) -> None:
        if groups != self._groups:
            self._groups = groups
            self._posterior = np.empty((*groups, len(DELAYS_S), len(self._means)))  # option, delay, strength
            self._options = np.empty(groups)
            # For each stimulus, a view of the hypotheses under which it is attended.
            self._lit = [
                np.moveaxis(self._posterior, axis, 0)[index]
                for axis, size in enumerate(groups)
                for index in range(size)
            ]
        self._prior = _shares(groups, prior)[..., None, None] * self._delay.belief[:, None] / len(self._means)
        self._posterior[...] = _PROMPT_SHARE * self._prior
        self._idle = 1.0 - _PROMPT_SHARE
        self._flashes = [0] * len(self._lit)
        self._last_onset_s = math.inf
        self._background.start(len(self._lit))

    def observe(self, stimulus: int, scores: Array, onset_s: float) -> Selection | None:
        index, posterior = stimulus - 1, self._posterior
        rate = _CHANGES_PER_S * (_URGENCY if self.urgent else 1.0)
        change = rate * max(0.0, min(onset_s - self._last_onset_s, _LONGEST_PAUSE_S))
        self._last_onset_s = onset_s
        posterior *= 1.0 - change
        posterior += change * self._idle * self._prior
        self._idle += change * (1.0 - 2.0 * self._idle)

        standard = self._background.standardise(index, scores)
        limited = np.maximum(_SCORE_LIMITS[0], np.minimum(standard, _SCORE_LIMITS[1]))
        lit = self._lit[index]
        lit *= np.exp(self._means * limited[:, None] - self._half_squares)
        total = float(posterior.sum()) + self._idle
        posterior /= total
        self._idle /= total
        self._flashes[index] += 1
        self._background.update(index, scores, standard, 1.0 - float(lit.sum()))
        return self._selection() if self._idle <= 1.0 - self._confidence else None

    def evidence(self) -> tuple[float, ...]:
        return tuple([min(1.0, float(lit.sum()) / self._confidence) for lit in self._lit])

    def flashes_to_stop(self, separation: float) -> float:
        """Log odds climb by a normal step at each flash. The strength that gets there first decides."""
        climb = math.log(self._confidence / (1 - self._confidence) / (_IDLE_ODDS * _URGENCY))
        height, best = min(separation, _SCORE_LIMITS[1]), math.inf
        for mean in self._means.tolist():
            step, scatter = mean * (height - mean / 2), _NINE_IN_TEN * mean
            if step > 0:
                best = min(best, ((scatter + math.sqrt(scatter**2 + 4 * step * climb)) / (2 * step)) ** 2)
        return max(best, _MENU_FLASHES)

    def _selection(self) -> Selection | None:
        options = self._posterior.sum(axis=(-2, -1), out=self._options)
        best = np.unravel_index(options.argmax(), options.shape)
        stimuli = tuple(sum(self._groups[:axis]) + int(index) + 1 for axis, index in enumerate(best))
        seen = min(self._flashes[stimulus - 1] for stimulus in stimuli)
        if options[best] < self._confidence or seen < (_MATRIX_FLASHES if stimuli[1:] else _MENU_FLASHES):
            return None
        self._delay.learn(self._posterior[best].sum(axis=-1))
        return Selection(stimuli, float(options[best]))


def create(settings: dict[str, Any], separation: float, delay: ScreenDelay) -> BayesRule:
    return BayesRule(settings["confidence"], separation, delay)
