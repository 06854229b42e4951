"""An electrode is a weight. The EEG is synthetic, but for the tests that take `real_data`."""

from functools import cache

import numpy as np
import pytest
from scipy import signal

from edgebci.core.signal import design, mains, weights
from edgebci.core.signal.dsp.quality import QualityMonitor
from edgebci.core.signal.frontend import Frontend
from edgebci.core.signal.frontend_design import design_frontend
from edgebci.core.stream import Outbox, Stream
from edgebci.formats.recordings.reader import open_recording
from edgebci.formats.recordings.recording import Recording
from edgebci.lab.training.electrodes import findings, fit_frontend
from edgebci.lab.training.session import prepare

RATE, PZ = 250, 3
STREAM = Stream(float(RATE), ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "PO8", "Oz"))
PLACES = np.array([(0, 2), (0, 0), (-1.5, -2), (0, -2), (1.5, -2), (-2, -3), (2, -3), (0, -4)])


def eeg(seconds=20, seed=1):
    """About 10 uV, alike at neighbouring electrodes, on large offsets."""
    near = np.exp(-np.square(PLACES[:, None] - PLACES).sum(axis=2) / 30) + 0.02 * np.eye(8)
    noise = np.random.default_rng(seed).normal(0, 4, (seconds * RATE, 8)) @ np.linalg.cholesky(near).T
    return signal.lfilter([1], [1, -0.9], noise, axis=0) + np.linspace(-40_000, 40_000, 8)


def hum(count, hz):
    return 1000 * np.sin(2 * np.pi * hz * np.arange(count) / RATE)


def white(shape, uv):
    return np.random.default_rng(0).normal(0, uv, shape)


DAMAGE = {
    "noisy": (lambda x: x + white(len(x), 40), "noisy"),
    "dead": (lambda x: x[0] + white(len(x), 0.5), "flat"),
    "flat": (lambda x: x[0] + 0 * x, "flat"),
    "railed": (lambda x: 187_000 + 0 * x, "railed"),
    "missing": (lambda x: x * np.nan, "missing"),
    "patchy": (lambda x: np.where(np.arange(len(x))[::-1] % 4, np.nan, x), "missing"),
}


def damaged(kind, samples, start_s=0, stop_s=99):
    span = slice(start_s * RATE, stop_s * RATE)
    samples[span, PZ] = DAMAGE[kind][0](samples[span, PZ])
    return samples


def fitted(samples, **options):
    return fit_frontend([Recording.from_array("a", RATE, STREAM.channels, samples, ())], STREAM, **options)


@cache
def part(calibrated=True):
    return fitted(eeg(30, seed=0))[1] if calibrated else design_frontend(RATE, 50)


class Ride:
    def __init__(self, samples, part, stream=STREAM):
        rows, self.out, self.restarts = [], Outbox(), []

        def keep(block):
            weights = np.ones(len(stream.channels)) if block.weights is None else block.weights
            rows.append((block.data.copy(), weights, block.artefact, self.front.problem, self.front.notice))

        self.front = Frontend(stream, part, None, self.out, keep, lambda: self.restarts.append(len(rows)))
        self.front.quality.range_uv = 187_500
        self.front.push(np.ascontiguousarray(samples, dtype=float))
        data, weights, artefact, self.problems, self.notices = zip(*rows, strict=True)
        self.eeg = design.filter_causally(design.iir(stream.rate, 1, None, order=2), np.vstack(data))
        self.weights, self.artefact = (np.repeat(each, stream.block, axis=0) for each in (weights, artefact))


@pytest.mark.parametrize("calibrated", [True, False])
@pytest.mark.parametrize("kind", DAMAGE)
def test_one_bad_electrode_is_named_and_stood_in_for(kind, calibrated):
    ride, truth = Ride(damaged(kind, eeg(), 10), part(calibrated)), Ride(eeg(), part(calibrated))
    assert (truth.weights == 1).all() and not any(truth.notices) and not any(ride.problems)
    assert (ride.weights[12 * RATE :] == 1 - np.eye(8)[PZ]).all() and not ride.artefact[12 * RATE :].any()
    error = (ride.eeg - truth.eeg)[14 * RATE :]
    assert error[:, PZ].std() < 0.4 * truth.eeg[:, PZ].std()
    assert np.abs(np.delete(error, PZ, axis=1)).max() < 1e-6
    assert dict(ride.front.electrodes())["Pz"] == DAMAGE[kind][1]
    assert ride.front.notice.startswith("Electrode Pz") and "without it" in ride.front.notice
    assert [event.channel for event in ride.out.events] == ["Pz"]


@pytest.mark.parametrize("calibrated", [True, False])
def test_sudden_noise_is_found_in_under_a_second_and_blinks_on_one_electrode_are_not(calibrated):
    samples = damaged("noisy", eeg(), 10)
    samples[:, 0] += 300 * np.exp(-(((np.arange(20 * RATE) / RATE % 2 - 1) / 0.08) ** 2))
    out = Ride(samples, part(calibrated)).weights == 0
    assert out[round(10.8 * RATE) :, PZ].all() and not out[: 10 * RATE].any() and not out[:, 0].any()


@pytest.mark.parametrize("kind", ["flat", "railed", "missing"])
def test_it_goes_and_returns_at_another_offset_with_no_step(kind):
    samples = damaged(kind, eeg(), 4, 11)
    samples[11 * RATE :, PZ] += 30_000
    ride, truth = Ride(samples, part()), Ride(eeg(), part())
    assert np.abs(ride.eeg - truth.eeg).max() < 35 and not ride.restarts
    assert np.abs(ride.eeg - truth.eeg)[-RATE:].max() < 0.1
    assert ride.weights[-1].all() and not ride.front.notice


@pytest.mark.parametrize("calibrated", [True, False])
def test_noise_on_the_whole_cap_is_left_to_the_decoders(calibrated):
    samples = eeg()
    samples[5 * RATE :] += white((15 * RATE, 8), 25)
    ride = Ride(samples, part(calibrated))
    assert ride.weights.all() and not any(ride.problems)


def test_a_cap_that_is_all_but_dead_is_a_problem():
    samples = eeg(10)
    samples[5 * RATE :] = samples[5 * RATE] + white((5 * RATE, 8), 0.5)
    assert "is flat" in Ride(samples[: round(6.6 * RATE)], part()).front.problem


@pytest.mark.parametrize("channels", [1, 2, 4, 8])
def test_blinks_on_every_electrode_are_no_problem(channels):
    blinks = 600 * np.exp(-(((np.arange(20 * RATE) / RATE % 1.5 - 0.7) / 0.08) ** 2))
    ride = Ride(eeg()[:, :channels] + blinks[:, None], part(False), Stream(RATE, STREAM.channels[:channels]))
    assert ride.artefact.any() and not any(ride.problems) and not any(ride.notices)


@pytest.mark.parametrize("hz", [50.05, 59.95])
@pytest.mark.parametrize("where", [np.eye(8)[PZ], np.ones(8)], ids=["one", "all"])
def test_strong_hum_at_either_frequency_is_removed_whichever_was_notched(hz, where):
    samples = eeg(12)
    samples[5 * RATE :] += np.outer(hum(7 * RATE, hz), where)
    ride = Ride(samples, part(False))
    assert not any(ride.problems) and ride.weights[-1].all() and not ride.artefact[8 * RATE :].any()
    assert (ride.eeg - Ride(eeg(12), part(False)).eeg)[-2 * RATE :].std(axis=0).max() < 2


GROWING = {
    "noise": lambda x, t: x + 2.5 * t * white(len(x), 1),
    "bursts": lambda x, t: x + 3 * t * white(len(x), 1) * (t % 3 > 2.3),
    "spikes": lambda x, t: x + 30 * t * np.exp(-(((t % 1.5 - 1) / 0.03) ** 2)),
    "swings": lambda x, t: x + 10 * t * np.sin(2 * np.pi * 6 * t) * (t % 4 > 3),
    "fading": lambda x, t: (x - x.mean()) * np.exp(-t / 5),
    "drift up": lambda x, t: x - x[0] + 165_000 + 15 * t**2,
    "drift down": lambda x, t: x - x[0] - 165_000 - 15 * t**2,
}


@pytest.mark.parametrize("trouble", GROWING)
def test_the_quick_tests_change_no_verdict_as_trouble_grows_past_its_limit(trouble, monkeypatch):
    samples = eeg()
    samples[:, PZ] = GROWING[trouble](samples[:, PZ], np.arange(len(samples)) / RATE)
    quick = Ride(samples, part())
    monkeypatch.setattr(weights._Bounds, "hold", lambda _: False)
    monkeypatch.setattr(QualityMonitor, "_is_plainly_connected", lambda *_: False)
    filtered = QualityMonitor._is_calm
    monkeypatch.setattr(QualityMonitor, "_is_calm", lambda monitor: filtered(monitor) and False)
    thorough = Ride(samples, part())
    assert np.array_equal(quick.weights, thorough.weights)
    assert np.array_equal(quick.artefact, thorough.artefact)
    marked = quick.artefact | (quick.weights[:, PZ] == 0)
    assert marked.any() and not marked[: 3 * RATE].any()


def test_the_notch_is_scipys():
    np.testing.assert_allclose(mains.notch(256, 60, 4)[0], np.concatenate(signal.iirnotch(60, 15, fs=256)))


def test_both_mains_are_notched_unless_the_hum_or_a_setting_says_which():
    assert part().params["notched_hz"] == [50, 60]
    assert fitted(eeg(5) + hum(5 * RATE, 60)[:, None] / 100)[1].params["notched_hz"] == [60]
    assert fitted(eeg(5), mains_hz=50)[1].params["notched_hz"] == [50]


@pytest.mark.parametrize("kind", ["noisy", "dead", "flat", "missing"])
def test_an_electrode_that_was_bad_in_the_calibration_is_named_and_left_out(kind):
    stream, frontend, (session,) = fitted(damaged(kind, eeg()))
    assert "Pz" not in stream.channels and session.data.shape[1] == 7
    assert [line.split()[1] for line in findings(frontend)] == ["Pz"]


def test_one_that_was_bad_for_a_while_is_named_and_kept():
    stream, frontend, (session,) = fitted(damaged("flat", eeg(40), 20, 30))
    assert stream == STREAM and "Pz was flat or nearly dead for 3" in findings(frontend)[0]
    assert session.stood_in[25 * RATE].nonzero()[0] == [PZ]
    np.testing.assert_allclose(frontend.arrays["usual_uv2"], part().arrays["usual_uv2"], rtol=0.4)


def test_two_swapped_electrodes_are_named():
    assert not any(Ride(eeg(25), part()).notices)
    ride = Ride(eeg(25)[:, [0, 5, 2, 3, 4, 1, 6, 7]], part())
    assert ride.front.notice.startswith("Electrodes Cz and PO7 look swapped") and not any(ride.problems)


def real(folder, first, later):
    first, later = (open_recording(folder / f"{name}.edf") for name in (first, later))
    stream, frontend, _ = fit_frontend([first], Stream(first.rate, first.channels))
    return later, frontend, stream


def test_real_blinks_stop_nothing(real_data):
    later, frontend, stream = real(real_data / "raw", "s009_r03", "s009_r07")
    assert not any(Ride(later.read(0, later.samples), frontend, stream).problems)
    assert prepare(later, stream, frontend).artefact.mean() > 0.05


def test_a_real_sitting_weeks_later_looks_swapped_only_if_it_is(real_data):
    later, frontend, stream = real(real_data / "p300-menu", "B_ses2-run1", "B_ses3-run1")
    samples = later.read(0, 60 * 256)
    assert not any("swapped" in notice for notice in Ride(samples, frontend, stream).notices)
    assert "P3 and P4 look" in Ride(samples[:, [0, 1, 4, 3, 2, 5, 6, 7]], frontend, stream).front.notice
