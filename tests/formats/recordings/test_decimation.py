import numpy as np
import pytest

from edgebci.formats.recordings.decimation import DELAY, Decimator, factor_for


@pytest.mark.parametrize(
    ("rate", "wanted"),
    [
        (250, 250),
        (2000, 2000),
        (2048, 512),
        (2400, 600),
        (4096, 512),
        (5000, 500),
        (16_000, 500),
        (16_384, 512),
    ],
)
def test_usual_rates_stay_whole_even_when_measured_a_little_low(rate, wanted):
    assert Decimator(rate, 1).rate == wanted
    assert factor_for(rate * 0.999) == factor_for(rate)


@pytest.mark.parametrize("rate", [2048, 5000, 16_000])
def test_eeg_passes_late_by_the_stated_delay_and_nothing_folds_onto_it(rate):
    decimator, times_s = Decimator(rate, 5), np.arange(rate)[:, None] / rate
    hz = np.array([1, 13, 90, decimator.rate - 90, 2 * decimator.rate - 13])
    outputs = decimator.push(30_000 + np.sin(2 * np.pi * hz * times_s)) - 30_000
    assert np.abs(outputs).max() < 1.2  # the offset does not ring at the start
    wanted = np.sin(2 * np.pi * hz * (times_s[:: decimator.factor] - decimator.delay_s)) * (hz < 100)
    np.testing.assert_allclose(outputs[2 * DELAY :], wanted[2 * DELAY :], atol=1e-3)


def test_it_is_causal_and_the_same_however_the_input_is_cut():
    random = np.random.default_rng(0)
    samples = random.normal(size=(3000, 3))
    samples[random.random(samples.shape) < 0.01] = np.nan
    decimator = Decimator(5000, 3)
    pieces = [decimator.push(piece) for piece in np.split(samples, np.sort(random.integers(0, 3000, 600)))]
    np.testing.assert_allclose(np.concatenate(pieces), Decimator(5000, 3).push(samples), atol=1e-12)


def test_a_gap_keeps_its_length_and_its_channel():
    samples, decimator = np.full((400, 2), 7.0), Decimator(2048, 2)
    samples[100:120, 0], samples[201, 1] = np.nan, np.inf
    outputs = decimator.push(samples)
    assert np.argwhere(np.isnan(outputs)).tolist() == [[decimator.output_index(100) + n, 0] for n in range(5)]
    np.testing.assert_allclose(outputs[~np.isnan(outputs)], 7)
