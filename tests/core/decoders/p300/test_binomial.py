import numpy as np
import pytest
from scipy import stats

from edgebci.core.decoders.p300.binomial import MAX_FLASHES, BinomialRule, any_of, at_least

HIT, MISS = 2.0, 0.0
# Mendoza Montoya 2017, table 5.1: flashes, hits, p (and q is 1 - p), p-target, q*. Two cells there are misprinted.
TABLE = [
    (1, 1, 0.9, 0.5905, 0.3439),
    (2, 2, 0.9, 0.7781, 0.0394),
    (2, 2, 0.8, 0.5436, 0.1507),  # printed as 0.1510
    (3, 2, 0.9, 0.8676, 0.1074),
    (3, 2, 0.8, 0.5775, 0.3555),
    (3, 3, 0.9, 0.7261, 0.0040),
    (3, 3, 0.8, 0.4958, 0.0316),
    (4, 3, 0.9, 0.9338, 0.0147),
    (4, 3, 0.8, 0.7336, 0.1044),
    (4, 4, 0.9, 0.6558, 0.0004),  # printed as 0.0001
    (4, 4, 0.8, 0.4070, 0.0064),
    (5, 4, 0.9, 0.9169, 0.0018),
    (5, 4, 0.8, 0.7177, 0.0266),
    (5, 5, 0.9, 0.5905, 0.0000),
    (5, 5, 0.8, 0.3273, 0.0013),
    (10, 7, 0.8, 0.8761, 0.0035),
]


def started(groups=(5,), false_hit_rate=0.2):
    rule = BinomialRule(1.0, false_hit_rate, 0.05)
    rule.start(groups)
    return rule


def show(rule, stimulus, *scores):
    return [rule.observe(stimulus, [score], 0.0) for score in scores]


@pytest.mark.parametrize(("flashes", "hits", "p", "success", "error"), TABLE)
def test_table_5_1(flashes, hits, p, success, error):
    found = any_of(4, at_least(hits, flashes, 1 - p))
    assert found == pytest.approx(error, abs=5e-5)
    assert at_least(hits, flashes, p) * (1 - found) == pytest.approx(success, abs=5e-5)
    assert at_least(hits, flashes, p) == pytest.approx(stats.binom.sf(hits - 1, flashes, p))


def test_it_selects_at_the_first_row_of_the_table_that_is_safe_enough():
    *early, selection = show(started(), 3, HIT, HIT, HIT)
    assert early == [None, None]
    assert selection.options == (3,) and selection.probability == pytest.approx(1 - 0.0316, abs=5e-5)
    *early, selection = show(started(), 3, MISS, HIT, HIT, HIT, HIT)
    assert not any(early) and selection.probability == pytest.approx(1 - 0.0266, abs=5e-5)


def test_one_flash_never_selects_however_good_the_classifier():
    assert [bool(each) for each in show(started(false_hit_rate=1e-4), 1, HIT, HIT)] == [False, True]


def test_old_misses_are_forgotten_and_so_is_the_last_trial():
    rule = started()
    found = show(rule, 2, *[MISS] * 50, *[HIT] * MAX_FLASHES)
    assert [bool(each) for each in found].index(True) == 55  # 6 of the last 10
    rule.start((5,))
    assert rule.evidence() == (0.0,) * 5 and show(rule, 2, HIT, HIT) == [None, None]


def test_a_lone_item_needs_hits_too():
    assert not any(show(started((1,)), 1, MISS, MISS, MISS, HIT))


def test_a_matrix_needs_one_column_and_one_row():
    rule = started((3, 3), 0.05)
    assert not any(show(rule, 1, HIT, HIT) + show(rule, 2, HIT, HIT))
    assert not any(show(rule, 6, HIT, HIT))  # two columns tie
    assert show(rule, 2, HIT)[0].options == (2, 6)


def test_evidence_grows_with_the_hits():
    rule, levels = started(), []
    for _ in range(3):
        show(rule, 4, HIT)
        levels.append(rule.evidence()[3])
    assert 0 == levels[0] < levels[1] < levels[2] == 1 and sum(rule.evidence()) == 1


def test_looking_again_after_each_flash_errs_more_than_the_bound():
    random, rule, selected = np.random.default_rng(0), started(), 0
    for _ in range(300):
        rule.start((5,))
        scores = HIT * (random.random(50) < 0.2)
        selected += any(rule.observe(flash % 5 + 1, [score], 0.0) for flash, score in enumerate(scores))
    assert 0.08 < selected / 300 < 0.25
