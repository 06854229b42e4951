"""How a classifier and a stopping rule do on trials that they were not trained on."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.metrics import roc_auc_score

from edgebci.core.decoders.p300.delay import DELAYS_S
from edgebci.core.decoders.p300.stopping import StoppingRule
from edgebci.formats.arrays import Array
from edgebci.lab.training.p300.epochs import UNKNOWN_ITEM, Flashes

FOLDS = 5
MIN_TARGETS = 12  # clean target flashes
MIN_AUC = 0.68  # below this there is no sign of a response
MIN_AUC_ALONE = 0.78  # with no trials to play, this stands for a choice from seven in about 15 s
# Standard errors above chance. Folds train on each other, so with no response the AUC scatters a third wider.
MIN_SIGMAS = 3.4
# A typical choice from seven. Past the first, a quarter of the held-out trials must bear it out; the second is most of
# the time that a menu stays open.
SLOW_CHOICE_S, LONGEST_CHOICE_S = 12.0, 20.0
_CHOICE_LOG_ODDS = 6.5  # from an item's prior to a selection
MAX_MISTAKE_SHARE = 0.2
_PRIOR_ERROR_RATE, _PRIOR_SELECTIONS = 0.01, 20  # a dozen selections without an error do not show a rate of 0


def fit(estimator: Any, flashes: Flashes, among: Array) -> Any:
    return clone(estimator).fit(flashes.epochs[among].reshape(among.sum(), -1), flashes.targets[among])


def score(estimator: Any, epochs: Array) -> Array:
    method = getattr(estimator, "decision_function", None) or estimator.predict
    return np.ravel(method(epochs.reshape(len(epochs), -1)))


def folds(flashes: Flashes, by_recording: bool) -> Array:
    """A fold for each flash. Folds are runs of whole trials, with equal numbers of usable cued ones."""
    cued = np.zeros(len(flashes.answers), dtype=bool)
    cued[flashes.trial[flashes.targets & flashes.clean]] = True
    unit = np.array(flashes.sessions)
    if not by_recording or len(set(unit[cued])) < 2:
        unit = np.arange(len(cued))
    usable = np.unique(unit[cued])
    rank = np.minimum(np.searchsorted(usable, unit), len(usable) - 1)
    return (rank * min(FOLDS, len(usable)) // len(usable))[flashes.trial]


def held_out_scores(estimator: Any, flashes: Flashes, by_recording: bool) -> Array:
    fold, scores = folds(flashes, by_recording), np.zeros(len(flashes.epochs))
    for held in (fold == number for number in np.unique(fold)):
        scores[held] = score(fit(estimator, flashes, ~held & flashes.clean), flashes.epochs[held])
    return scores


@dataclass(frozen=True)
class Estimates:
    auc: float
    target_flashes: int
    other_flashes: int
    trials: int  # cued ones
    correct: int
    wrong: int
    idle_trials: int
    idle_false: int
    median_s: float | None
    choice_s: float | None  # expected of a menu of seven, from the separation; None if it is endless
    p_value: float | None = None  # of the permutation test, if it was chosen

    @property
    def error_rate(self) -> float:
        """The expected share of selections that are wrong."""
        selections = self.correct + self.wrong + _PRIOR_SELECTIONS
        return (self.wrong + _PRIOR_ERROR_RATE * _PRIOR_SELECTIONS) / selections

    def summary(self) -> str:
        time = f", in a median of {self.median_s:.1f} s" if self.median_s else ""
        idle = f"; {self.idle_false} of {self.idle_trials} idle trials selected" if self.idle_trials else ""
        chance = f" (permutation p = {self.p_value:.2g})" if self.p_value else ""
        if not self.trials:
            flashes = f"{self.target_flashes} targets and {self.other_flashes} others"
            return f"Held out: single-flash AUC {self.auc:.2f}{chance}, over {flashes}."
        return (
            f"Held out: {self.correct} of {self.trials} right{time}, and {self.wrong} wrong{idle}; "
            f"single-flash AUC {self.auc:.2f}{chance}."
        )

    def objection(self) -> str:
        """Why this decoder must not drive, and what to try. Empty if it may."""
        sigma = np.sqrt((1 / self.target_flashes + 1 / self.other_flashes) / 12)
        check = "Check the electrodes at the back of the head, and that the rider counts the cued flashes."
        if self.auc < (least := MIN_AUC if self.trials else MIN_AUC_ALONE) or self.choice_s is None:
            return f"Attended flashes barely differ from the rest (the AUC must reach {least}). {check}"
        if self.auc < 0.5 + MIN_SIGMAS * sigma:
            return "With so few flashes that could be chance. Record more cued trials."
        longest_s = LONGEST_CHOICE_S if 4 * self.correct >= self.trials else SLOW_CHOICE_S
        if self.trials and self.choice_s > longest_s:
            return f"Choosing from seven items would take about {self.choice_s:.0f} s, which is too slow. {check}"
        if self.wrong + self.idle_false > max(1, MAX_MISTAKE_SHARE * (self.trials + self.idle_trials)):
            return "Too many selections were unwanted. Record again, or raise p300.confidence."
        return ""


def _choice_s(separation: float, period_s: float, epoch_s: float) -> float | None:
    if separation < 0.1:
        return None
    return round(7 * period_s * max(2.0, _CHOICE_LOG_ODDS / (separation**2 / 2)) + epoch_s, 1)


def estimate(
    flashes: Flashes,
    scores: Array,
    rule: StoppingRule,
    groups: tuple[int, ...],
    period_s: float,
    epoch_s: float,
) -> Estimates:
    """Plays each trial's standardised held-out scores to the rule. A flash is scored `epoch_s` after it."""
    delays_s, wrong, idle_false = [], 0, 0
    trials = [trial for trial in np.unique(flashes.trial).tolist() if flashes.answers[trial] != UNKNOWN_ITEM]
    for trial in trials:
        rule.start(groups)
        for index in np.flatnonzero(flashes.trial == trial):
            onset_s = float(flashes.delays_s[index])
            at_any_delay = [scores.item(index)] * len(DELAYS_S)  # a calibration has its own delay
            if selection := rule.observe(int(flashes.stimuli[index]), at_any_delay, onset_s):
                if not flashes.answers[trial]:
                    idle_false += 1
                elif selection.options == flashes.answers[trial]:
                    delays_s.append(onset_s + epoch_s)
                else:
                    wrong += 1
                break
    cued = sum(bool(flashes.answers[trial]) for trial in trials)
    return Estimates(
        round(float(roc_auc_score(flashes.targets, scores)), 3),
        int(flashes.targets.sum()),
        int((~flashes.targets).sum()),
        cued,
        len(delays_s),
        wrong,
        len(trials) - cued,
        idle_false,
        round(float(np.median(delays_s)), 2) if delays_s else None,
        _choice_s(float(scores[flashes.targets].mean()), period_s, epoch_s),
    )
