"""The stages as the front end runs them, on synthetic EEG."""

from functools import cache

import mne
import numpy as np
import pytest
from scipy import linalg

from edgebci.core.signal import design
from edgebci.core.signal.frontend import Frontend
from edgebci.core.signal.frontend_design import design_frontend
from edgebci.core.signal.preprocess.asr import reconstruction
from edgebci.core.signal.stand_ins import weights
from edgebci.core.stream import Outbox, Stream
from edgebci.formats.errors import BadInput
from edgebci.lab.training import preprocess
from edgebci.lab.training.boxplot import medcouple, upper_fence
from edgebci.lab.training.preprocess import splines
from edgebci.lab.training.recipe import load_recipe
from edgebci.lab.training.scalp import nearest, places
from edgebci.lab.training.session import Task, prepare_all
from edgebci.rig.sim.calibration import calibration_recording
from edgebci.rig.sim.rider import Traits

CHANNELS = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "PO8", "Oz")
RATE = 125
STREAM, FRONTEND = Stream(float(RATE), CHANNELS), design_frontend(RATE, 50)
PZ = CHANNELS.index("Pz")


@cache
def rest(seed=0, seconds=40):
    return calibration_recording(
        ("rest",),
        rate=RATE,
        channels=CHANNELS,
        seed=seed,
        rest_s=seconds,
        traits=Traits(blinks_per_minute=1e-3),
    )


@cache
def fitted(method, channels=CHANNELS, seconds=40, **options):
    task = Task(Stream(RATE, channels), parts={"frontend": FRONTEND})
    sessions = prepare_all([rest(seconds=seconds)], STREAM, FRONTEND)
    return preprocess.train(sessions, preprocess.Options(method, **options), task)


class Run:
    """24 s of another day's EEG through the front end. `change` may spoil it first."""

    def __init__(self, part, change=None, chunk=RATE):
        samples, self.out = rest(1, 24).read(0, 24 * RATE).copy(), Outbox()
        if change:
            change(samples)
        blocks = []
        self.frontend = Frontend(
            STREAM,
            FRONTEND,
            part,
            self.out,
            lambda block: blocks.append((block.data.copy(), block.artefact, self.frontend.problem)),
            lambda: None,
        )
        self.frontend.quality.range_uv = 187_500.0
        for start in range(0, len(samples), chunk):
            self.frontend.push(samples[start : start + chunk])
        data, artefact, self.problems = zip(*blocks, strict=True)
        self.data, self.artefact = np.concatenate(data), np.repeat(artefact, STREAM.block)
        self.eeg = design.filter_causally(design.iir(RATE, 1, 30, 2), self.data)  # as a decoder would see it


@cache
def untouched():
    return Run(None)


def mne_raw(data):
    montage = mne.channels.make_dig_montage(
        dict(zip(CHANNELS, places(CHANNELS) * 0.1, strict=True)), coord_frame="head"
    )
    return mne.io.RawArray(data.T.copy(), mne.create_info(CHANNELS, RATE, "eeg"), verbose=False).set_montage(
        montage
    )


def test_places_are_close_to_mnes_spherical_montage():
    names = [*CHANNELS, "Fp1", "F7", "F3", "FC3", "C4", "T8", "CP5", "O1", "Iz"]
    theirs = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    cosines = [
        place @ theirs[name] / np.linalg.norm(theirs[name])
        for name, place in zip(names, places(names), strict=True)
    ]
    assert np.degrees(np.arccos(np.minimum(cosines, 1))).max() < 5


def test_nearest_keeps_the_order_and_puts_unknown_names_last():
    assert nearest(("X1", "Oz", "C1", "c3."), ("C3",), 3).tolist() == [1, 2, 3]


def test_the_common_average_equals_mnes():
    expected = mne_raw(untouched().data).set_eeg_reference("average", verbose=False).get_data().T
    np.testing.assert_allclose(Run(fitted("car")).data, expected, atol=1e-6)


def test_the_laplacian_equals_mnes_but_for_a_scale_that_keeps_the_size():
    run = Run(fitted("laplacian"))
    raw = mne.preprocessing.compute_current_source_density(
        mne_raw(untouched().data), (0, 0, 0, 0.1), verbose=False
    )
    ratio = run.data / raw.get_data().T
    assert ratio.min() > 0
    assert np.ptp(ratio) < 1e-4 * ratio.mean()
    assert run.eeg.std() == pytest.approx(untouched().eeg.std(), rel=0.25)


@pytest.mark.parametrize("bad", [["Pz"], ["PO7", "Cz"]])
def test_spline_interpolation_equals_mnes(bad):
    raw, lost = mne_raw(untouched().eeg), np.isin(CHANNELS, bad)
    raw.info["bads"] = bad
    expected = raw.interpolate_bads(origin=(0, 0, 0), verbose=False).get_data().T[:, lost]
    found = untouched().eeg @ weights(splines.coefficients(places(CHANNELS)), lost)
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_good_electrodes_pass_unchanged():
    run = Run(fitted("spline"))
    np.testing.assert_array_equal(run.data, untouched().data)
    assert run.out.events == []


FAILURES = {
    "railed": lambda samples: np.full_like(samples, 187_000),
    "zero": np.zeros_like,
    "stuck": lambda samples: np.full_like(samples, samples[0]),
    "missing": lambda samples: np.full_like(samples, np.nan),
    "noisy": lambda samples: samples + np.random.default_rng(0).normal(0, 140, len(samples)),
}


def failing(kind, channel=PZ, start_s=5, stop_s=24):
    def change(samples):
        span = slice(start_s * RATE, stop_s * RATE)
        samples[span, channel] = FAILURES[kind](samples[span, channel])

    return change


@pytest.mark.parametrize("kind", FAILURES)
def test_a_lost_electrode_is_replaced_with_no_step(kind):
    run = Run(fitted("regression,car"), failing(kind))
    assert [event.channel for event in run.out.events] == ["Pz"]
    assert dict(run.frontend.electrodes())["Pz"] == "replaced"
    assert not any(run.problems)
    assert not run.artefact[9 * RATE :].any()
    expected = untouched().eeg - untouched().eeg.mean(axis=1, keepdims=True)
    trusted = ~run.artefact
    trusted[5 * RATE : round(5.5 * RATE)] &= kind != "noisy"  # noise is judged over half a second
    error = (run.eeg - expected)[trusted]
    assert np.abs(error).max() < 40
    assert error[-10 * RATE :, PZ].std() < 0.8 * expected[:, PZ].std()


def test_an_electrode_that_comes_back_at_another_offset_is_used_again_with_no_step():
    def change(samples):
        failing("zero", stop_s=8)(samples)
        samples[8 * RATE :, PZ] += 30_000

    run = Run(fitted("spline"), change)
    assert dict(run.frontend.electrodes())["Pz"] == "good"
    assert np.abs(run.eeg - untouched().eeg).max() < 40
    np.testing.assert_allclose(run.eeg[-2 * RATE :], untouched().eeg[-2 * RATE :], atol=0.1)


def test_one_electrode_too_many_stops_the_chair_with_its_name():
    def change(samples):
        failing("zero")(samples)
        failing("railed", CHANNELS.index("Oz"), start_s=12)(samples)

    assert (
        Run(fitted("spline"), change).problems[-1] == "Electrode Pz is flat. Check its lead. Also check Oz."
    )
    assert not any(Run(fitted("spline", max_replaced=2), change).problems)


def blink(samples):
    time_s = np.arange(len(samples)) / RATE
    samples += 300 * np.exp(-(((time_s - 10) / 0.1) ** 2))[:, None] * (1, 0.4, 0.1, 0.1, 0.1, 0, 0, 0)


def test_the_reconstruction_is_the_thesis_formula():
    random = np.random.default_rng(0)
    clean, components = np.cov(random.normal(size=(6, 40))), linalg.qr(random.normal(size=(6, 6)))[0]
    mixing, kept = linalg.sqrtm(clean), np.arange(6) < 4
    expected = mixing @ linalg.pinv(kept[:, None] * (components.T @ mixing)) @ components.T
    np.testing.assert_allclose(reconstruction(clean, components[:, kept]), expected, atol=1e-9)


@pytest.mark.parametrize("method", ["asr", "car,asr"])
def test_asr_removes_a_blink_and_leaves_clean_eeg_alone(method):
    off = fitted(method, asr_cutoff=1e9)
    clean, cleaned = Run(off), Run(fitted(method), blink)
    np.testing.assert_allclose(cleaned.data[2 * RATE : 9 * RATE], clean.data[2 * RATE : 9 * RATE], atol=1e-6)
    assert np.linalg.norm(cleaned.data - clean.data) < 0.4 * np.linalg.norm(Run(off, blink).data - clean.data)


def test_asr_marks_what_it_cannot_rebuild():
    def everywhere(samples):
        samples[10 * RATE : 11 * RATE] += np.random.default_rng(0).normal(0, 21, (RATE, 8))

    assert not Run(None, everywhere).artefact.any()
    assert Run(fitted("asr", asr_cutoff=3), everywhere).artefact[10 * RATE : 11 * RATE].any()


def test_boxplot_limits_mark_a_blink_that_the_fixed_limits_pass():
    run = Run(fitted("boxplot"), blink)
    assert not Run(None, blink).artefact.any()
    assert run.artefact[round(10.2 * RATE)]
    assert run.artefact.mean() < 0.5
    assert not any(run.problems)


def test_winsorising_clips_about_its_share_of_clean_eeg_and_all_of_a_blink():
    part = fitted("winsorise", winsorise_share=0.1)
    run, (lowest, highest) = Run(part, blink), part.arrays["winsorise_uv"]
    assert ((lowest <= run.data) & (run.data <= highest)).all()
    assert (run.data == highest).mean() == pytest.approx(0.1, abs=0.04)


def test_a_whole_chain_is_causal_in_a_fixed_order_and_blind_to_chunks():
    part = fitted("winsorise, asr,laplacian,boxplot,spline")
    assert part.method == "spline,laplacian,asr,boxplot,winsorise"
    first, second = Run(part), Run(part, failing("zero", start_s=20), chunk=7)
    np.testing.assert_array_equal(first.data[: 20 * RATE - 3], second.data[: 20 * RATE - 3])


def test_the_medcouple_and_the_fence():
    assert medcouple(np.array([1.0, 2, 3, 4, 5])) == 0
    assert medcouple(np.array([0.0, 1, 3, 10])) == pytest.approx((0 + 0.6) / 2)  # kernels -1/3, 0, 0.6, 7/9
    assert medcouple(np.array([1.0, 1, 1, 1, 9])) == 0.5
    skewed = np.random.default_rng(0).exponential(size=(20_000, 1))
    assert medcouple(skewed[:, 0]) == pytest.approx(1 / 3, abs=0.02)
    assert medcouple(-skewed[:, 0]) == pytest.approx(-1 / 3, abs=0.02)
    assert upper_fence(skewed) == pytest.approx(np.log(4) + 1.5 * np.e * np.log(3), rel=0.06)


@pytest.mark.parametrize(
    ("method", "cause"),
    [("car,laplacian", "not both"), ("none,car", "cannot be none"), ("car,ica", "ica"), ("", "''")],
)
def test_impossible_chains_are_refused(method, cause):
    with pytest.raises(BadInput, match=cause):
        load_recipe(None, {"preprocess.method": method})


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("spline", {"channels": ("Cz", "Pz")}, "needs 4 channels"),
        ("laplacian", {"channels": (*CHANNELS[:-1], "EXG8")}, "EXG8"),
        ("spline", {"max_replaced": 3}, "max_replaced"),
        ("asr", {"seconds": 5}, "it takes 15 s"),
    ],
)
def test_what_cannot_be_fitted_is_refused(method, options, cause):
    with pytest.raises(BadInput, match=cause):
        fitted(method, **options)
