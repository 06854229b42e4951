import numpy as np
import pytest
from scipy import stats

from edgebci.lab.evaluation import intervals


@pytest.mark.parametrize(("count", "total"), [(0, 1), (0, 56), (3, 7), (55, 56), (56, 56)])
def test_a_share_has_wilsons_interval(count, total):
    found, expected = (
        intervals.share(count, total),
        stats.binomtest(count, total).proportion_ci(method="wilson"),
    )
    assert (found.value, found.low, found.high) == pytest.approx((count / total, *expected))


@pytest.mark.parametrize("count", [1, 2, 40])
def test_a_rate_leaves_a_fortieth_in_each_tail(count):
    found = intervals.rate(count, 4.0)
    assert found.value == count / 4
    assert stats.poisson.sf(count - 1, 4 * found.low) == pytest.approx(0.025)
    assert stats.poisson.cdf(count, 4 * found.high) == pytest.approx(0.025)


def test_no_event_still_allows_a_rate():
    found = intervals.rate(0, 10.0)
    assert (found.value, found.low, found.high) == pytest.approx((0, 0, 0.3689), abs=1e-4)


@pytest.mark.parametrize("size", [6, 9, 20, 101])
def test_a_median_lies_between_order_statistics(size):
    values = np.random.default_rng(size).exponential(size=size)
    found, expected = intervals.median(list(values)), stats.quantile_test(values).confidence_interval()
    assert (found.value, found.low, found.high) == (np.median(values), *expected)


def test_five_values_give_no_interval_and_four_no_bootstrap():
    assert intervals.median([5, 1, 4, 2, 3]) == intervals.Estimate(3)
    assert intervals.resampled(np.mean, np.arange(4.0)) == intervals.Estimate(1.5)


def test_the_bootstrap_repeats_and_agrees_with_the_standard_error():
    values = np.random.default_rng(1).normal(size=400)
    found = intervals.resampled(np.mean, values)
    assert found == intervals.resampled(np.mean, values)
    assert found.high - found.low == pytest.approx(2 * 1.96 * stats.sem(values), rel=0.1)
