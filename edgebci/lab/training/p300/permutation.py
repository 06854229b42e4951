"""A permutation test of the held-out AUC (Mendoza Montoya 2017, 5.5.2)."""

from typing import Any

from sklearn.metrics import roc_auc_score
from sklearn.model_selection import PredefinedSplit, permutation_test_score

from edgebci.formats.arrays import Array
from edgebci.lab.training.p300.held_out import score

MAX_P = 0.05


def p_value(estimator: Any, epochs: Array, labels: Array, folds: Array, permutations: int) -> float:
    """The share of shuffles that score as well as the true labels, counting the true labels as one of them.

    Each shuffle is trained and tested over the same folds. Labels stay within their fold, so a slow drift
    cannot pass for a response.
    """
    *_, found = permutation_test_score(
        estimator,
        epochs.reshape(len(epochs), -1),
        labels,
        groups=folds,
        cv=list(PredefinedSplit(folds).split()),
        n_permutations=permutations,
        scoring=lambda model, x, y: roc_auc_score(y, score(model, x)),
    )
    return float(found)


def objection(found: float | None) -> str:
    return "Shuffled labels did as well too often. Record for longer." if found and found > MAX_P else ""
