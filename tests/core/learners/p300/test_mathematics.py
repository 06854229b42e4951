import itertools
from math import comb

import numpy as np
import pytest
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import BayesianRidge

from edgebci.core.decoders.p300 import whitening
from edgebci.core.learners.p300 import autocalibration, dnul
from edgebci.core.learners.p300.linear import Moments, blda, flda
from edgebci.core.learners.p300.matched import fit_matched, unit
from edgebci.core.learners.p300.refit import z_score

TIMES_S = np.arange(-8, 27) / 42


def labelled(count, features):
    random = np.random.default_rng(0)
    targets = np.arange(count) % 6 == 0
    mixed = random.normal(size=(count, features)) @ random.normal(size=(features, features))
    return mixed + 2 * targets[:, None] * random.normal(size=features) + 3, targets


def coloured_epochs(count, seed=0):
    random = np.random.default_rng(seed)
    noise = signal.lfilter([1], [1, -1.2, 0.5], random.normal(size=(count * 35, 3)), axis=0)
    return (noise @ np.array([[3, 2, 1], [0, 2, 1], [0, 0, 1]])).reshape(count, 35, 3)


@pytest.mark.parametrize(("count", "features"), [(300, 20), (60, 40)])
def test_blda_equals_scikit_learns_bayesian_ridge(count, features):
    x, targets = labelled(count, features)
    expected = BayesianRidge(tol=1e-9).fit(x, np.where(targets, 1, -1)).coef_
    np.testing.assert_allclose(blda(Moments.of(x, targets)), expected, atol=1e-5)


def test_flda_equals_scikit_learns_lda():
    x, targets = labelled(300, 20)
    expected = LinearDiscriminantAnalysis().fit(x, targets).coef_[0]
    np.testing.assert_allclose(unit(flda(Moments.of(x, targets))), unit(expected), atol=1e-6)


def test_moments_add_like_the_data():
    x, targets = labelled(60, 5)
    added = Moments.of(x[:25], targets[:25]).plus(Moments.of(x[25:], targets[25:]))
    for found, expected in zip(added, Moments.of(x, targets), strict=True):
        np.testing.assert_allclose(found, expected)


def test_a_lone_winner_has_the_highest_z_score():
    assert z_score(np.array([0.0, 0, 0, 0, 0, 0, 4])) == pytest.approx(6**0.5)
    assert z_score(np.array([0.0, 0, 0, 0, 0, 4, 4])) < 0.7 * 6**0.5


def test_the_whitener_makes_new_noise_white():
    whitener = whitening.fit_whitener(whitening.lagged_covariance(coloured_epochs(2000), 8), 3, 2000)
    white = whitening.whiten(coloured_epochs(4000, seed=1), whitener)[:, 10:13].reshape(4000, -1)
    np.testing.assert_allclose(np.corrcoef(white.T), np.eye(9), atol=0.12)


def test_the_prior_beats_the_plain_mean_on_few_targets():
    response = 4 * np.exp(-0.5 * ((TIMES_S - 0.33) / 0.05) ** 2)[:, None] * np.array([1.0, 1.5, 1.0])
    targets = np.arange(140) % 7 == 0
    epochs = coloured_epochs(140) + targets[:, None, None] * response
    whitener, weights = fit_matched(epochs, targets, TIMES_S)
    truth = unit(whitening.whiten(response[None], whitener).ravel())
    white = whitening.features(epochs, whitener)
    assert weights @ truth > unit(white[targets].mean(axis=0) - white[~targets].mean(axis=0)) @ truth + 0.1


@pytest.mark.parametrize("penalty", [0.0, 0.3])
def test_the_dnul_gradient_is_the_numerical_one(penalty):
    random = np.random.default_rng(0)
    groups, weights = random.normal(0, 5, (5, 6, 4)), random.normal(size=(4, 1))
    shown = np.arange(6) < np.array([6, 6, 3, 2, 5])[:, None]
    up, down = (
        dnul.energy_and_gradient(weights + h * np.eye(4), groups, shown, penalty)[0] for h in (1e-6, -1e-6)
    )
    gradient = dnul.energy_and_gradient(weights, groups, shown, penalty)[1]
    np.testing.assert_allclose(gradient[:, 0], (up - down) / 2e-6, atol=1e-8)
    assert np.abs(gradient).min() > 1e-5


@pytest.mark.parametrize("pattern", list(itertools.product([-1, 1], repeat=3)))
def test_the_dnul_energy_is_one_where_exactly_one_is_found(pattern):
    groups = 150.0 * np.array(pattern).reshape(1, 3, 1)
    energy, _ = dnul.energy_and_gradient(np.ones((1, 1)), groups, np.ones((1, 3), bool), 0.0)
    assert energy[0] == pytest.approx(float(pattern.count(1) == 1), abs=1e-5)


def test_hodges_ajne_equals_counting_every_half_circle():
    phases = np.random.default_rng(0).vonmises(1.0, 1.5, (30, 50))
    ahead = np.mod(phases[None] - phases[:, None], 2 * np.pi) < np.pi
    fewest = 30 - ahead.sum(axis=1).max(axis=0)
    expected = [(30 - 2 * m) * comb(30, m) / 2**29 for m in fewest.tolist()]
    np.testing.assert_allclose(autocalibration.hodges_ajne(phases), expected)


def test_hodges_ajne_keeps_its_level_on_uniform_phases():
    phases = np.random.default_rng(0).uniform(-np.pi, np.pi, (100, 3000))
    assert 0.02 < np.mean(autocalibration.hodges_ajne(phases) <= 0.05) <= 0.06
    assert autocalibration.hodges_ajne(np.arange(41)[:, None] * 2 * np.pi / 41) > 0.9


def test_quadrature_filters_give_a_tones_phase():
    hz = np.linspace(-21, 21, 85)
    filters = autocalibration.quadrature_filters(hz)
    assert not filters[:, hz <= 0].any()
    assert filters[3, np.isin(hz, [6, 8, 10])] == pytest.approx([0.5, 1, 0.5])
    phase = 2 * np.pi * 8 * TIMES_S + 1.0
    found = autocalibration.analytic_bands(np.cos(phase)[None, :, None], TIMES_S)[0, 10:25, 3]
    np.testing.assert_allclose(2 * found, np.exp(1j * phase[10:25]), atol=0.05)


def test_the_baseline_test_finds_a_change_after_the_flash():
    values = np.random.default_rng(0).normal(size=(100, 35, 20))
    values[:, 20:25] += 1
    significant = autocalibration.baseline_p_values(values, 8) <= 0.05
    assert significant[12:17].all()
    assert significant[:12].mean() < 0.15
