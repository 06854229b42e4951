"""The pieces of Mendoza Montoya 2017, chapter 7, against its tables and against libraries."""

import itertools

import numpy as np
import pytest
from scipy import linalg, stats

from edgebci.lab.training.ssvep.increments import SignificanceIndex, smoothed_distribution
from edgebci.lab.training.ssvep.odds import chance_elected, chance_of_any
from edgebci.lab.training.ssvep.pairwise import BandCsp, null_limits

# n, n_p, the gazed target's share of epochs, p1, q1. Each other target has a share of 0.1.
TABLE_7_1 = [
    (5, 3, 0.7, 0.8369, 0.0171),
    (10, 6, 0.7, 0.8497, 0.0003),
    (15, 9, 0.7, 0.8689, 5e-6),
    (5, 3, 0.4, 0.3174, 0.0171),
    (10, 6, 0.4, 0.1662, 0.0003),
    (15, 9, 0.4, 0.0950, 5e-6),
    (15, 6, 0.4, 0.5968, 0.0045),
    (5, 3, 0.2, 0.0580, 0.0171),
    (10, 6, 0.2, 0.0063, 0.0003),
    (10, 3, 0.2, 0.3222, 0.1381),
    (20, 6, 0.2, 0.1958, 0.0225),
    (30, 7, 0.2, 0.3930, 0.0514),
    (35, 7, 0.2, 0.5672, 0.1088),
]
# n, n_p, each target's share of epochs at rest, q0
TABLE_7_2 = [
    (5, 3, 0.1, 0.0257),
    (10, 6, 0.1, 0.0004),
    (15, 9, 0.1, 9e-6),
    (5, 3, 0.2, 0.1738),
    (5, 4, 0.2, 0.0201),
    (5, 5, 0.2, 0.0010),
    (10, 6, 0.2, 0.0191),
    (15, 9, 0.2, 0.0024),
    (20, 12, 0.2, 0.0003),
]


def printed(value):
    return pytest.approx(value, abs=1.1e-4 if value > 1e-4 else 1e-6)


@pytest.mark.parametrize(("epochs", "needed", "share", "success", "error"), TABLE_7_1)
def test_table_7_1(epochs, needed, share, success, error):
    """The table leaves out the rule that two targets cancel, so it matches eq. 7.31 only where two cannot."""
    rates = [share, 0.1, 0.1]
    assert chance_elected([share], 0, needed, epochs) == printed(success)
    if 2 * needed > epochs:
        assert chance_elected(rates, 0, needed, epochs) == printed(success)
        assert 2 * chance_elected(rates, 1, needed, epochs) == printed(error)
    else:
        assert chance_elected(rates, 0, needed, epochs) < chance_elected([share], 0, needed, epochs)
        assert 2 * chance_elected(rates, 1, needed, epochs) < error


@pytest.mark.parametrize(("epochs", "needed", "share", "false"), TABLE_7_2)
def test_table_7_2(epochs, needed, share, false):
    assert chance_of_any([share] * 3, needed, epochs) == printed(false)


def test_cancelling_targets_are_counted_as_the_multinomial_says():
    outcomes = [(a, b, 9 - a - b) for a, b in itertools.product(range(3, 10), range(3)) if a + b <= 9]
    expected = stats.multinomial.pmf(outcomes, 9, [0.3, 0.25, 0.45]).sum()
    assert chance_elected([0.3, 0.25], 0, 3, 9) == pytest.approx(expected)


def test_the_density_is_scipys_where_there_are_no_bounds():
    values = np.random.default_rng(0).gamma(3, size=200)
    knots, cumulative = smoothed_distribution(values)
    density = stats.gaussian_kde(values)
    assert cumulative == pytest.approx([density.integrate_box_1d(-np.inf, knot) for knot in knots], abs=1e-3)


def test_renormalising_removes_the_bias_at_a_bound():
    knots, cumulative = smoothed_distribution(np.linspace(0, 1, 200), (0.0, 1.0))
    assert cumulative == pytest.approx(knots, abs=0.003)


def test_the_index_is_zero_at_the_mean_and_measures_each_tail():
    rest = np.random.default_rng(0).normal(size=(4000, 1))
    index = SignificanceIndex((-np.inf, np.inf)).fit(rest)
    found = index.transform(np.array([[-9], [-1.645], [rest.mean()], [1.645], [9]]))
    assert found.ravel() == pytest.approx([-1, -0.9, 0, 0.9, 1], abs=0.02)


def test_each_target_gives_up_its_weakest_epochs_to_the_null_class():
    second = np.arange(4000) % 2
    scores = np.random.default_rng(0).normal(size=4000) + 6 * second - 3
    assert null_limits(scores, second, 0.16) == pytest.approx((-2, 2), abs=0.1)


def test_csp_solves_the_generalised_eigenproblem():
    random, second = np.random.default_rng(0), np.arange(60) % 2
    epochs = random.normal(size=(60, 4, 100))
    epochs[second == 1] += np.outer([1, 2, 0, -1], np.sin(np.arange(100)))
    covariances = epochs @ epochs.swapaxes(1, 2) / 100
    best = BandCsp(4).fit(covariances.reshape(60, -1), second).filters_[0, 0]
    expected = linalg.eigh(covariances[second == 1].mean(axis=0), covariances.mean(axis=0))[1][:, -1]
    assert abs(best @ expected) / np.linalg.norm(best) / np.linalg.norm(expected) > 0.999
