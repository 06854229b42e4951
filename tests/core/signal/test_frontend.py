from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgebci.core.signal import design
from edgebci.core.signal.frontend import Frontend
from edgebci.core.signal.frontend_design import design_frontend
from edgebci.core.stream import Outbox, Stream

RATE = 250
TIME = np.arange(5 * RATE) / RATE


class Probe:
    """A front end, with all that it passed on."""

    def __init__(self, rate=RATE, channels=("Cz", "Pz", "Oz"), mains_hz=50):
        self.blocks, self.restarts, self.problems = [], [], []
        part = design_frontend(rate, mains_hz)
        self.front = Frontend(Stream(rate, channels), part, None, Outbox(), self.on_block, self.on_restart)
        self.front.quality.range_uv = 187_500

    def on_block(self, block):
        self.blocks.append((block.stop, block.artefact, block.data.copy()))
        if self.front.problem:
            self.problems.append((block.t, self.front.problem))

    def on_restart(self):
        self.restarts.append(len(self.blocks))

    def run(self, samples):
        self.front.push(samples)
        return self

    @property
    def data(self):
        return np.vstack([data for *_, data in self.blocks])


def eeg(channels=3, count=TIME.size):
    noise = np.random.default_rng(1).normal(0, 3, (count, channels))
    return 50_000 + noise + 15 * np.sin(2 * np.pi * 10 * np.arange(count) / RATE)[:, None]


@pytest.mark.parametrize(("rate", "channels"), [(125, 1), (256, 8), (2000, 64)])
def test_clean_eeg_passes_at_every_size(rate, channels):
    probe = Probe(rate, tuple(f"E{n}" for n in range(channels))).run(eeg(channels, 2 * rate))
    assert len(probe.data) > 2 * rate - 40
    assert not probe.problems and not any(artefact for _, artefact, _ in probe.blocks)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_is_removed(mains_hz):
    hum = 300 * np.sin(2 * np.pi * mains_hz * TIME)[:, None]
    difference = Probe(mains_hz=mains_hz).run(eeg() + hum).data - Probe(mains_hz=mains_hz).run(eeg()).data
    assert np.abs(difference[2 * RATE :]).max() < 0.1


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e300])
def test_one_bad_value_poisons_nothing(bad):
    samples = eeg()
    samples[300, 1] = bad
    probe = Probe().run(samples)
    assert np.abs(probe.data - Probe().run(eeg()).data).max() < 15
    assert not probe.problems and not probe.restarts


def test_a_short_gap_is_bridged_by_a_line():
    ramp = np.outer(np.arange(500.0), [1, 2, 3])
    holed = ramp.copy()
    holed[100:115] = np.nan
    np.testing.assert_allclose(
        Probe().run(holed).data, design.filter_causally(design.notch(RATE, 50), ramp), atol=1e-6
    )


def test_a_long_gap_is_refused_and_filters_restart_after_it():
    samples = eeg()
    samples[500:600] = np.nan
    samples[600:] += 30_000
    probe = Probe().run(samples[:520])
    assert "losing samples" in probe.front.problem
    probe.run(samples[520:])
    assert not [stop for stop, *_ in probe.blocks if 500 < stop <= 600]
    assert probe.restarts == [100]
    assert not probe.front.problem and np.abs(probe.data[500:] - 80_000).max() < 50


def test_many_short_gaps_are_a_problem():
    samples = eeg()
    samples[500:][np.arange(750) % 4 > 0] = np.nan
    t, problem = Probe().run(samples).problems[0]
    assert "losing samples" in problem and t - 2 <= 0.14


@pytest.mark.parametrize(
    ("spoil", "words", "within_s"),
    [
        (lambda x: x[0], "flat", 0.22),
        (lambda x: x + 130_000, "lost contact", 0.11),
        (lambda x: x * np.nan, "losing samples", 0.09),
        (lambda x: x + 400 * np.sin(2 * np.pi * 3 * TIME[: len(x)]), "noisy", 1.4),
        (lambda x: x + 60 * np.sin(2 * np.pi * 30 * TIME[: len(x)]), "noisy", 1.3),
    ],
)
@pytest.mark.parametrize(("channels", "bad"), [(1, 1), (2, 2), (3, 2), (4, 3), (8, 5), (8, 8)])
def test_the_loss_of_most_electrodes_is_a_problem_in_time(spoil, words, within_s, channels, bad):
    samples, probe = eeg(channels), Probe(channels=tuple(f"E{n}" for n in range(channels)))
    samples[503:, :bad] = np.column_stack([spoil(column) for column in samples[503:, :bad].T])
    probe.run(samples[: 503 + round(within_s * RATE)])
    assert words in probe.front.problem and not [t for t, _ in probe.problems if t < 2]
    assert [state != "good" for _, state in probe.front.electrodes()] == [n < bad for n in range(channels)]


def test_one_large_blink_is_an_artefact_but_no_problem():
    probe = Probe().run(eeg() + 600 * np.exp(-(((TIME - 2) / 0.07) ** 2))[:, None])
    assert any(artefact for _, artefact, _ in probe.blocks) and not probe.problems


def test_quality_measures_are_in_their_units():
    quality = Probe().run(np.outer(np.sin(2 * np.pi * 10 * TIME), [10, 20, 40])).front.quality.measures()
    np.testing.assert_allclose(quality.peak_to_peak_uv, [20, 40, 80], rtol=0.02)
    np.testing.assert_allclose(np.sqrt(quality.power_uv2), np.array([10, 20, 40]) / np.sqrt(2), rtol=0.02)
    assert (quality.muscle_power_uv2 / quality.power_uv2).max() < 0.05


@settings(max_examples=30)
@given(
    points=st.lists(st.integers(0, 600), max_size=20),
    holes=st.lists(st.tuples(st.integers(0, 600), st.integers(1, 40), st.integers(1, 3)), max_size=4),
)
def test_chunking_changes_no_bit(points, holes):
    samples = eeg(count=600)
    for start, length, channels in holes:
        samples[start : start + length, :channels] = np.nan
    whole, chunked = Probe().run(samples), Probe()
    for start, stop in pairwise(sorted([0, *points, 600])):
        chunked.run(samples[start:stop])
    assert np.isfinite(whole.data).all()
    assert np.array_equal(whole.data, chunked.data)
    assert [block[:2] for block in whole.blocks] == [block[:2] for block in chunked.blocks]
    assert (whole.restarts, whole.problems) == (chunked.restarts, chunked.problems)
