import numpy as np
import pytest
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SequentialFeatureSelector, f_classif
from sklearn.metrics import davies_bouldin_score

from edgebci.lab.training.p300.chain import selection


def sample(columns):
    """Columns 2 and 5 carry the label. Column 0 carries none, but cancels the noise of column 2."""
    random = np.random.default_rng(0)
    y = np.arange(400) % 2 == 0
    x = random.normal(size=(len(y), columns))
    x[:, 2] = 0.9 * x[:, 0] + 0.45 * x[:, 2] + 0.9 * y
    x[:, 5] += 0.6 * y
    return x, y


def test_the_three_merits_agree_with_the_libraries():
    x, y = sample(8)
    assert selection.fisher_ratio(x, y) == pytest.approx(f_classif(x, y)[0] * 2 / (len(y) - 2))
    assert selection.correlation(-x, y) == pytest.approx([abs(stats.pearsonr(each, y)[0]) for each in x.T])
    indices = [davies_bouldin_score(each[:, None], y) for each in x.T]
    assert selection.inverse_davies_bouldin(x, y) == pytest.approx(1 / np.array(indices))


@pytest.mark.parametrize("name", ["rank-fisher", "rank-pearson", "rank-davies-bouldin"])
def test_ranking_keeps_the_best_first(name):
    chosen = selection.SELECTORS[name](*sample(70))
    assert set(chosen[:2]) == {2, 5} and len(set(chosen)) == selection.MOST


@pytest.mark.parametrize("name", ["stepwise", "wrapper"])
def test_a_search_finds_the_column_that_helps_only_with_another(name):
    chosen = selection.SELECTORS[name](*sample(30))
    assert chosen[:3] == [2, 0, 5] and len(chosen) < 15


def test_the_ranked_wrapper_stops_early_in_the_ranking():
    x, y = sample(70)
    x[:, 0] = 0
    chosen = selection.SELECTORS["rank-wrapper"](x, y)
    assert 2 <= len(chosen) < 30 and chosen == selection.SELECTORS["rank-fisher"](x, y)[: len(chosen)]


def test_the_wrapper_chooses_as_scikit_learns_does():
    x, y = sample(6)
    x += np.outer(y, [0, 0.5, 0, 0.45, 0.4, 0])  # a close race
    oracle = SequentialFeatureSelector(
        LinearDiscriminantAnalysis(), n_features_to_select=4, scoring="roc_auc"
    )
    assert sorted(selection.SELECTORS["wrapper"](x, y)[:4]) == oracle.fit(x, y).get_support(True).tolist()


@pytest.mark.parametrize("name", selection.SELECTORS)
def test_constant_and_repeated_columns_are_harmless(name):
    x, y = sample(8)
    x[:, 1], x[:, 7] = 0, x[:, 2]
    assert selection.SELECTORS[name](x, y)[0] in (2, 7)
