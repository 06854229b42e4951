"""Whether a veto helps: the expected time for each intended command, with it and without."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from edgebci.formats.arrays import Array

CONFIDENCE = 0.9  # of each one-sided bound


@dataclass(frozen=True)
class Stakes:
    error_rate: float  # the share of selections that are wrong
    selection_s: float  # from the first flash to the selection
    mistake_s: float  # lost when a wrong one is carried out

    def command_s(self, wait_s: float, missed: float = 1.0, false: float = 0.0) -> float:
        """With a veto that misses this share of the wrong selections, and cancels this share of the right ones.

        The rider selects until a right one is carried out, and each selection is shown for `wait_s`.
        """
        attempt_s = self.selection_s + wait_s + self.error_rate * missed * self.mistake_s
        return attempt_s / max((1 - self.error_rate) * (1 - false), 1e-9)


def upper_bound(count: int, total: int) -> float:
    """On a share, by Clopper and Pearson's exact method."""
    return float(stats.beta.ppf(CONFIDENCE, count + 1, total - count)) if count < total else 1.0


def auc_lower_bound(auc: float, errors: int, corrects: int) -> float:
    """By Hanley and McNeil's variance (1982)."""
    pairs = (errors - 1) * (auc / (2 - auc) - auc**2) + (corrects - 1) * (2 * auc**2 / (1 + auc) - auc**2)
    return float(auc - stats.norm.ppf(CONFIDENCE) * np.sqrt((auc * (1 - auc) + pairs) / (errors * corrects)))


def command_bound_s(stakes: Stakes, wait_s: float, missed: tuple[int, int], false: tuple[int, int]) -> float:
    """The upper bound on `command_s`, from each error's count and total.

    The two counts are independent, so their margins add in quadrature (Zou and Donner 2008). Putting both at their
    bounds at once would ask for far more than `CONFIDENCE`.
    """
    missed_share, false_share = missed[0] / missed[1], false[0] / false[1]
    likely_s = stakes.command_s(wait_s, missed_share, false_share)
    return likely_s + math.hypot(
        stakes.command_s(wait_s, upper_bound(*missed), false_share) - likely_s,
        stakes.command_s(wait_s, missed_share, upper_bound(*false)) - likely_s,
    )


def best_threshold(scores: Array, errors: Array, stakes: Stakes, wait_s: float) -> float:
    """The cheapest under a normal fit to each class. A search of the scores themselves would flatter the counts."""
    wrong, right = (stats.norm(part.mean(), part.std() + 1e-9) for part in (scores[errors], scores[~errors]))
    candidates = np.linspace(right.mean(), max(wrong.mean(), right.isf(0.001)), 200)
    rates = zip(wrong.cdf(candidates), right.sf(candidates), strict=True)
    return float(candidates[np.argmin([stakes.command_s(wait_s, *each) for each in rates])])
