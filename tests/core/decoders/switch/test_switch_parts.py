import numpy as np
import pytest
import pywt
from scipy import signal

from edgebci.core.decoders.hops import Hops
from edgebci.core.decoders.switch.lessons import LESSON_WINDOWS, Lessons
from edgebci.core.decoders.switch.rhythms import Rhythms
from edgebci.core.decoders.switch.spectra import Spectra
from edgebci.core.decoders.switch.trigger import Trigger
from edgebci.core.decoders.switch.wavelet import WaveletCleaner, responses
from edgebci.core.signal import design
from edgebci.core.stream import Block, Stream
from edgebci.formats.inputs import Pointing
from edgebci.lab.training.switch import experts

STREAM = Stream(250.0, ("C3", "Cz", "C4"))
ALL = np.arange(3)


def pressed_at(trigger, scores):
    return [index for index, score in enumerate(scores) if trigger.step(score)]


def test_a_held_movement_is_one_press_until_it_is_let_go():
    assert pressed_at(Trigger(2, -1.5), [-2, 1, 1, 1, 1, -1, 1, -2, 1]) == [1, 8]


def test_without_a_release_it_repeats_after_each_debounce():
    assert pressed_at(Trigger(2, None), [1] * 7) == [0, 3, 6]


def test_it_cannot_press_at_a_start_or_on_an_unusable_score():
    trigger = Trigger(0, -1.5)
    assert pressed_at(trigger, [1, 1, -2, np.nan]) == []
    assert not trigger.step(1, usable=False)
    trigger.restart()
    assert not trigger.step(1)


@pytest.mark.parametrize("rate", [125, 160, 256, 500, 1000, 2000])
def test_a_hop_is_near_an_eighth_of_a_second_and_its_size_is_bounded(rate):
    stream = Stream(rate, ("a", "b"))
    hops = Hops(stream, np.array([1]))
    blocks = np.arange(hops.samples * 2.0).reshape(-1, stream.block, 2)
    assert [hops.add(Block(each, artefact=not each[0, 0])) for each in blocks] == [False] * (
        len(blocks) - 1
    ) + [True]
    assert hops.artefact
    assert hops.period_s == pytest.approx(0.125, abs=0.01)
    assert hops.length <= 40
    assert hops.data.mean() == pytest.approx(blocks[:, :, 1].mean())


def test_rhythms_equal_covariances_computed_afresh():
    hops = Hops(STREAM, ALL)
    arrays = experts.filters("fusion", hops)
    rhythms, samples = Rhythms(arrays, hops), np.random.default_rng(0).normal(5e4, 10, (30 * hops.length, 3))
    for hop in samples.reshape(30, -1, 3):
        rhythms.step(hop, False)
    bands = [design.filter_causally(sos, samples)[-rhythms.window * hops.length :] for sos in arrays["bands"]]
    slow = design.filter_causally(arrays["slow"], samples).reshape(30, -1, 3).mean(axis=1)[-15::2]
    expected = np.concatenate([np.ravel([band.T @ band / len(band) for band in bands]), slow.ravel()])
    np.testing.assert_allclose(rhythms.values, expected, atol=1e-5)


def test_spectra_equal_scipys_periodogram_of_the_bipolar_signal():
    hops = Hops(STREAM, ALL)
    arrays = {
        "highpass": design.iir(250, 0.5, None, 2),
        "swing_uv": np.full(3, np.inf),
        "wavelet_power": np.ones((6, 3)),
        "lines": np.array([(0, 2, line) for line in range(1, 30)]),
    }
    spectra, samples = Spectra(arrays, hops), np.random.default_rng(0).normal(0, 10, (12 * hops.length, 3))
    for hop in samples.reshape(12, -1, 3):
        spectra.step(hop, False)
    window = design.filter_causally(arrays["highpass"], samples)[-len(spectra.samples) :]
    density = signal.periodogram(window[:, 0] - window[:, 2], 250, np.hamming(len(window)), detrend=False)[1]
    np.testing.assert_allclose(spectra.values, np.log(density[1:30]), atol=1e-3)


def test_the_transform_is_pywavelets_swt_and_loses_nothing():
    samples = np.random.default_rng(0).normal(size=256)
    bank = responses(256, 4)
    np.testing.assert_allclose((np.abs(bank) ** 2).sum(axis=0), 1)
    expected = pywt.swt(samples, "db4", 4, trim_approx=True, norm=True)[::-1]
    # Magnitudes, since the two differ by a delay and a reversal in time.
    np.testing.assert_allclose(np.abs(bank * np.fft.rfft(samples)), np.abs(np.fft.rfft(expected)), atol=1e-8)


def test_a_blink_is_removed_and_the_rhythm_under_it_is_kept():
    time_s = np.arange(240) / 250
    eeg = np.random.default_rng(0).normal(0, 5, (240, 2)) + 10 * np.sin(2 * np.pi * 11 * time_s)[:, None]
    cleaner = WaveletCleaner(250, 240, np.zeros((6, 2)))
    for _ in range(500):
        cleaner.track(eeg)
    assert cleaner.power.sum(axis=0) == pytest.approx((eeg**2).mean(axis=0), rel=0.01)
    blink = 200 * np.exp(-(((time_s - 0.5) / 0.1) ** 2))
    window = eeg + blink[:, None]
    cleaner.clean(window, np.array([0]))
    assert (window - eeg)[:, 0].std() < 0.1 * blink.std()
    np.testing.assert_allclose(window[:, 1] - eeg[:, 1], blink, atol=1e-9)


def idle_windows(cues, pressed_at=None, late_hops=0, spoiled=()):
    """Windows are numbered from 1 and end at their number of hops. Gives those taught, and those idle."""
    hops, out = Hops(STREAM, ALL), []
    lessons = Lessons(hops, 8, 1, out)
    for number in range(1, 90):
        for at, on_item in cues:
            if at + 1 + late_hops == number:
                lessons.cue(Pointing(at * hops.samples, on_item))
        features = None if number in spoiled else np.array([number])
        lessons.add(number * hops.samples, features, number == pressed_at)
    assert {len(lesson.arrays["idle"]) for lesson in out} == {LESSON_WINDOWS}
    numbers, idle = (np.concatenate([lesson.arrays[name] for lesson in out]) for name in ("features", "idle"))
    return numbers.ravel().tolist(), numbers[idle].ravel().tolist()


@pytest.mark.parametrize("late_hops", [0, 8])
def test_a_window_is_idle_if_the_gaze_is_away_at_its_end_or_for_half_of_it(late_hops):
    cues = [(10, False), (12, True), (30, False), (36, True)]
    assert idle_windows(cues, late_hops=late_hops)[1] == [11, 12, *range(31, 41)]


def test_nothing_is_idle_without_a_gaze_and_artefacts_teach_nothing():
    taught, idle = idle_windows([], spoiled=(5, 6))
    assert (taught[:6], idle) == ([1, 2, 3, 4, 7, 8], [])


def test_the_seconds_after_a_click_are_not_idle_but_those_after_a_false_press_are():
    assert idle_windows([(0, True), (20, False)], pressed_at=19)[1][0] == 45
    assert idle_windows([(0, True), (20, False)], pressed_at=22)[1][0] == 21
