"""Feature selection (Mendoza Montoya 2017, 5.2.2). Each takes epochs x features and their labels, and gives columns."""

from collections.abc import Callable

import numpy as np
from scipy.stats import rankdata
from sklearn.feature_selection import r_regression
from sklearn.model_selection import StratifiedKFold

from edgebci.formats.arrays import Array
from edgebci.lab.training.stepwise import stepwise

MOST = 50
_PATIENCE = 4  # a search ends once this many more features have brought no gain
_FOLDS = 5
_TINY = 1e-9  # the features have unit variance

Selector = Callable[[Array, Array], list[int]]


def fisher_ratio(x: Array, y: Array) -> Array:
    return (x[y].mean(axis=0) - x[~y].mean(axis=0)) ** 2 / (x[y].var(axis=0) + x[~y].var(axis=0) + _TINY)


def correlation(x: Array, y: Array) -> Array:
    return np.abs(r_regression(x, y))


def inverse_davies_bouldin(x: Array, y: Array) -> Array:
    spread = sum(np.abs(part - part.mean(axis=0)).mean(axis=0) for part in (x[y], x[~y]))
    return np.abs(x[y].mean(axis=0) - x[~y].mean(axis=0)) / (spread + _TINY)


def _ranked(merit: Callable[[Array, Array], Array]) -> Selector:
    return lambda x, y: np.argsort(-merit(x, y), kind="stable")[:MOST].tolist()


class _GrowingLda:
    """LDA on one fold, a feature at a time, at a cost that lets every candidate be tried at each step.

    What is left of each feature is kept uncorrelated, within the classes, with those chosen. Its share of the
    discriminant is then a single term.
    """

    def __init__(self, x: Array, y: Array, train: Array, test: Array) -> None:
        seen, labels = x[train], y[train]
        means = np.stack([seen[~labels].mean(axis=0), seen[labels].mean(axis=0)])
        self._within = seen - means[labels.astype(int)]
        self._difference = means[1] - means[0]
        self._held, self._held_labels = x[test], y[test]
        self._scores = np.zeros((len(test), 1))

    def _scores_with(self, columns: list[int]) -> Array:
        scatter = np.sum(self._within[:, columns] ** 2, axis=0) + _TINY
        return self._scores + self._held[:, columns] * self._difference[columns] / scatter

    def aucs(self, columns: list[int]) -> Array:
        """On the held-out epochs, if each of these were added."""
        targets, others = self._held_labels.sum(), (~self._held_labels).sum()
        ranks = rankdata(self._scores_with(columns), axis=0)[self._held_labels]
        return (ranks.mean(axis=0) - (targets + 1) / 2) / others

    def add(self, column: int) -> None:
        self._scores = self._scores_with([column])
        chosen = self._within[:, column]
        slopes = chosen @ self._within / (chosen @ chosen + _TINY)
        self._within -= np.outer(chosen, slopes)
        self._held -= np.outer(self._held[:, column], slopes)
        self._difference -= self._difference[column] * slopes


def _forward(x: Array, y: Array, waiting: list[int], breadth: int) -> list[int]:
    """Each step adds the best of the first `breadth` columns that wait, by cross-validated AUC."""
    splits = StratifiedKFold(min(_FOLDS, y.sum(), (~y).sum())).split(x, y)
    folds = [_GrowingLda(x, y, train, test) for train, test in splits]
    chosen: list[int] = []
    best_auc, best_count = -1.0, 0
    while waiting and len(chosen) < min(MOST, best_count + _PATIENCE):
        aucs = np.mean([fold.aucs(waiting[:breadth]) for fold in folds], axis=0)
        chosen.append(waiting.pop(int(aucs.argmax())))
        for fold in folds:
            fold.add(chosen[-1])
        if aucs.max() > best_auc:
            best_auc, best_count = aucs.max(), len(chosen)
    return chosen[:best_count]


SELECTORS: dict[str, Selector] = {
    "stepwise": lambda x, y: stepwise(x, y.astype(float), len(y), MOST),
    "rank-fisher": _ranked(fisher_ratio),
    "rank-pearson": _ranked(correlation),
    "rank-davies-bouldin": _ranked(inverse_davies_bouldin),
    "rank-wrapper": lambda x, y: _forward(x, y, _ranked(fisher_ratio)(x, y), 1),
    "wrapper": lambda x, y: _forward(x, y, list(range(x.shape[1])), x.shape[1]),
}
