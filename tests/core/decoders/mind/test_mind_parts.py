import msgspec
import numpy as np
import pytest
from scipy import stats

from edgebci.core.decoders.hops import Hops
from edgebci.core.decoders.mind.epochs import Epochs, features
from edgebci.core.decoders.mind.states import Smoother, rewarded, significance
from edgebci.core.signal import design
from edgebci.core.stream import Stream
from edgebci.formats.errors import BadInput
from edgebci.lab.training.mind import Reward, Term, kalman, terms

CHANNELS = ("O1", "O2", "Fz")
RATE = 250.0


def measured(samples):
    hops = Hops(Stream(RATE, CHANNELS), np.arange(3))
    arrays = {"highpass": design.iir(RATE, 0.5, None, 2), "quadrature": terms.quadrature_bank(RATE)}
    epochs = Epochs(arrays, hops, 25, locked_above=0.9)  # 3 s: whole cycles of every tone here
    assert sum(epochs.step(hop, False) for hop in samples.reshape(-1, hops.length, 3)) == 2
    return epochs


@pytest.fixture(scope="module")
def tones():
    """Alpha of 20 uV at O1 and, a quarter cycle later, of 10 uV at O2; another alpha tone at Fz; beta everywhere."""
    phase = 2 * np.pi * np.arange(60 * 30) / RATE
    alpha = np.column_stack([20 * np.sin(10 * phase), 10 * np.cos(10 * phase), 10 * np.sin(11 * phase)])
    return measured(alpha + 4 * np.sin(20 * phase)[:, None] + 80_000)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        (Term("power", channels=("o1",)), 208),
        (Term("power"), 108),
        (Term("band-power", ("alpha",), ("O1",)), 200),
        (Term("band-power", ("alpha", "beta"), ("O1", "O2")), 133),
        (Term("ratio", ("beta",), ("O2",), ("alpha",)), 8 / 50),
        (Term("ratio", ("beta",), over_bands=("alpha",)), 8 / 100),
        (Term("asymmetry", ("alpha",), ("O1",), over_channels=("O2",)), 4),
        (Term("rest-ratio", ("alpha",), ("O1",)), 4),
        (Term("phase-variance", ("alpha",), ("O1", "O2")), 0),
        (Term("phase-variance", ("alpha",), ("O1", "Fz")), 1),
        (Term("connectivity", ("alpha",)), 1),
        (Term("connectivity", ("beta",)), 3),
        (Term("coherence", ("alpha",), ("O1", "O2")), 1),
        (Term("coherence", ("alpha",)), 1 / 3),
    ],
    ids=lambda value: terms.describe(value) if isinstance(value, Term) else None,
)
def test_each_feature_of_known_tones(tones, term, expected):
    arrays = terms.weights([term], CHANNELS, tones.layout, rest=np.full(tones.layout.size, 50.0))
    (found,) = features(tones.values, arrays)
    assert (np.exp(found) if arrays["logged"][0] else found) == pytest.approx(expected, rel=0.03, abs=0.02)


@pytest.mark.parametrize(
    ("term", "cause"),
    [(Term("power", channels=("Cz",)), "Cz"), (Term("coherence", ("alpha",), ("O1",)), "two or more")],
)
def test_a_feature_that_the_channels_cannot_give_is_refused(tones, term, cause):
    with pytest.raises(BadInput, match=cause):
        terms.weights([term], CHANNELS, tones.layout, tones.values)


def test_the_index_is_zero_at_the_mean_of_a_skewed_null_and_follows_its_tails():
    quantiles = stats.expon.ppf(np.linspace(0, 0.99999, 2001))
    found = [significance(value, quantiles, 1.0) for value in (-5, 0.5, 1, 2, 50)]
    expected = [-1, stats.expon.cdf(0.5) / stats.expon.cdf(1) - 1, 0, 1 - np.exp(-2) / np.exp(-1), 1]
    assert found == pytest.approx(expected, abs=1e-3)


def test_a_constant_null_gives_a_finite_index():
    assert [significance(value, np.full(5, 2.0), 2.0) for value in (1, 2, 3)] == [-1, 0, 1]


@pytest.mark.parametrize(
    ("score", "clean", "states", "expected"),
    [
        (0.5, 1, (0.9, 0), 0.54),
        (0.5, 1, (0, 0), 0.5),
        (0.5, 1, (-0.9, 0), 0.46),
        (0.5, 1, (0.9, 0.9), 0.52),
        (0.5, 0.9, None, 0.5),
        (0.5, 0.5, None, 0.46),
        (0.99, 1, (0.9, 0), 1),
        (0.01, 0, None, 0),
    ],
)
def test_the_cumulative_score(score, clean, states, expected):
    rule = msgspec.to_builtins(Reward(high_per_s=(0.02, -0.01)))
    assert rewarded(score, 2.0, clean, states and np.array(states), rule) == pytest.approx(expected)


def var_process(coefficients, count):
    random, (size, reach) = np.random.default_rng(0), np.shape(coefficients)
    rows = np.zeros((count, size))
    for index in range(reach // size, count):
        rows[index] = coefficients @ rows[index - reach // size : index][::-1].ravel() + random.normal(
            size=size
        )
    return rows


def test_the_prediction_error_finds_the_order_and_least_squares_the_coefficients():
    true = np.array([[0.5, 0.2, -0.4, 0], [0, 0.3, 0, 0.5]])
    models = [kalman.fit_var([var_process(true, 2000)], order, 3) for order in (1, 2, 3)]
    assert models[1][2] < models[0][2] - 0.1
    noise = [np.random.default_rng(0).normal(size=(100, 4))]
    assert np.argmin([kalman.fit_var(noise, order, 3)[2] for order in (1, 2, 3)]) == 0
    np.testing.assert_allclose(models[1][0], true, atol=0.06)
    np.testing.assert_allclose(models[1][1], np.eye(2), atol=0.1)


def test_the_fitted_filter_comes_close_to_the_best_possible():
    state, scale = var_process(0.95 * np.eye(2), 3000), np.array([1, 100])
    noisy = (state + np.random.default_rng(1).normal(0, 3, state.shape)) * scale + 7
    smoother = Smoother(kalman.fit([noisy[:300], noisy[300:600]]))
    error = (np.array([smoother.step(row) for row in noisy[600:]]) - 7) / scale - state[600:]
    best = 1.0
    for _ in range(100):  # the scalar Riccati recursion of the true model
        best = 1 / (1 / (0.95**2 * best + 1) + 1 / 9)
    assert (error**2).mean() < 1.6 * best < 9 / 2


def test_a_lasting_change_in_one_feature_comes_through_whole_and_alone():
    rest = np.random.default_rng(0).normal(size=(60, 3)) @ [[1, 0.9, 0], [0, 0.4, 1], [0, 0, 0.3]]
    smoother = Smoother(kalman.fit([rest]))
    found = [smoother.step(np.array([0.0, 10, 0])) for _ in range(60)]
    np.testing.assert_allclose(found[-1], [0, 10, 0], atol=0.5)
