import numpy as np
import pytest
from scipy import stats

from edgebci.lab.training.errp.benefit import (
    Stakes,
    auc_lower_bound,
    best_threshold,
    command_bound_s,
    upper_bound,
)


def test_the_expected_time_is_that_of_a_simulated_rider():
    random, tries = np.random.default_rng(0), 200_000
    wrong = random.random(tries) < 0.2
    vetoed = random.random(tries) < np.where(wrong, 0.7, 0.1)
    total_s = tries * (4 + 0.7) + 30 * np.sum(wrong & ~vetoed)
    expected_s = Stakes(0.2, 4, 30).command_s(0.7, missed=0.3, false=0.1)
    assert total_s / np.sum(~wrong & ~vetoed) == pytest.approx(expected_s, rel=0.01)


def test_the_thesiss_veto_helps_a_poor_speller_and_not_a_good_one():
    """Section 5.6.3: about 80% right on each class, over a P300 decoder that hardly erred."""
    good, poor = Stakes(0.01, 7.6, 30), Stakes(0.25, 7.6, 30)
    assert good.command_s(0.8, 0.2, 0.19) > good.command_s(0.6)
    assert poor.command_s(0.8, 0.2, 0.19) < poor.command_s(0.6)


@pytest.mark.parametrize(("count", "total"), [(0, 70), (3, 30), (30, 30)])
def test_the_bound_is_the_exact_one_sided_interval(count, total):
    interval = stats.binomtest(count, total, alternative="less").proportion_ci(0.9)
    assert upper_bound(count, total) == pytest.approx(interval.high)


def test_fewer_epochs_promise_less():
    assert auc_lower_bound(0.85, 15, 200) < auc_lower_bound(0.85, 100, 200) < 0.85


def test_the_threshold_falls_as_mistakes_grow_likelier_or_dearer():
    errors = np.arange(2000) % 2 == 0
    scores = np.random.default_rng(0).normal(size=2000) + 2 * errors
    rare, common, dear = (
        best_threshold(scores, errors, Stakes(rate, 5, cost_s), 0.7)
        for rate, cost_s in ((0.02, 30), (0.2, 30), (0.2, 300))
    )
    assert rare > common > dear


def test_the_bounds_hold_about_as_often_as_they_claim():
    random, stakes = np.random.default_rng(0), Stakes(0.2, 5, 30)
    counts = random.binomial((80, 150), (0.4, 0.15), (300, 2))
    bounds_s = np.array(
        [command_bound_s(stakes, 0.7, (missed, 80), (false, 150)) for missed, false in counts]
    )
    assert 0.88 <= np.mean(bounds_s >= stakes.command_s(0.7, 0.4, 0.15)) <= 0.96
    aucs = (random.normal(1.2, 1, (600, 20, 1)) > random.normal(0, 1, (600, 1, 140))).mean(axis=(1, 2))
    held = [auc_lower_bound(auc, 20, 140) <= stats.norm.cdf(1.2 / 2**0.5) for auc in aucs]
    assert 0.87 <= np.mean(held) <= 0.95
