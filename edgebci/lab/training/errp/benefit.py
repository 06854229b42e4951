"""Whether a veto helps: the expected time for each intended command, with it and without."""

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
    """By the largest variance that this AUC can have, whatever the scores' distributions."""
    return float(auc - stats.norm.ppf(CONFIDENCE) * np.sqrt(auc * (1 - auc) / min(errors, corrects)))


def best_threshold(scores: Array, errors: Array, stakes: Stakes, wait_s: float) -> float:
    """The cheapest under a normal fit to each class. A search of the scores themselves would flatter the counts."""
    wrong, right = (stats.norm(part.mean(), part.std() + 1e-9) for part in (scores[errors], scores[~errors]))
    candidates = np.linspace(right.mean(), max(wrong.mean(), right.isf(0.001)), 200)
    rates = zip(wrong.cdf(candidates), right.sf(candidates), strict=True)
    return float(candidates[np.argmin([stakes.command_s(wait_s, *each) for each in rates])])
