import numpy as np
import pytest

from edgebci.core.decoders.ssvep import create
from edgebci.core.decoders.ssvep.frames import Framer
from edgebci.core.decoders.ssvep.scorer import WEIGHTS
from edgebci.core.stream import Outbox, Stream
from edgebci.lab.training.ssvep import lines
from tests.ssvep_rig import FREQS, GAZES, STREAM, detected, fitted, gazed, play, session, trained

MANY = ("O1", "Oz", "O2", "POz", *(f"E{number}" for number in range(60)))


@pytest.mark.parametrize(
    "stream", [Stream(125.0, ("Oz",)), Stream(2000.0, ("O1", "O2")), Stream(500.0, MANY)]
)
def test_it_works_from_rest_alone_at_any_rate_and_width(stream):
    part = fitted(session([(None, 12)], stream, seed=1))
    events = play(part, session([(None, 3), (21.0, 5), (None, 3), (13.0, 5)], stream, amplitude_uv=4))
    assert gazed(events) == [21.0, 13.0]


def test_a_frame_holds_the_amplitude_and_none_of_the_offset():
    part = lines.design(STREAM, FREQS, [50])
    framer, wave = Framer(part, STREAM), 3 * np.cos(2 * np.pi * 21 * np.arange(100) / 250) + 100_000
    for block in np.repeat(wave[:, None], 4, axis=1).reshape(-1, 5, 4):
        framer.step(block)
    amplitude = dict(zip(part.arrays["lines_hz"], np.abs(framer.frame[:, 0]), strict=True))
    assert amplitude[21] == pytest.approx(3, rel=0.01)
    assert amplitude[42] < 0.02


def test_gaze_trials_make_it_quicker_than_rest_alone():
    eeg = session([(None, 6), (17.0, 7)] * 5, amplitude_uv=1.1)
    taught = fitted(session(GAZES, seed=1, amplitude_uv=1.1))
    delays = [
        [event.t % 13 - 6 for event in detected(play(part, eeg))] for part in (taught, trained(GAZES[:1]))
    ]
    assert len(delays[0]) >= 4
    assert np.median(delays[0]) < np.median(delays[1])


@pytest.mark.parametrize("seed", [1, 3, 4, 5])
def test_from_rest_alone_a_faint_flicker_beside_the_gaze_is_not_gathered_into_one(seed):
    """With the longest window in use, each of these fires."""
    eeg = session([(None, 2), (17.0, 20)], amplitude_uv=0.74, seed=seed)
    assert not play(trained(GAZES[:1]), eeg)


def test_noise_alone_fires_nothing_even_when_it_grows():
    eeg = session([(None, 90)], offset_uv=0)
    eeg.data[7500:] *= 6
    eeg.data[15000::250] += 3000
    assert not play(trained(), eeg)


def test_a_harmonic_of_another_target_is_told_from_it():
    freqs = (7.5, 15.0)
    script = [step for hz in freqs * 3 for step in ((None, 4), (hz, 5))]
    part = fitted(session(script, seed=1), freqs)
    assert gazed(play(part, session(script))) == list(freqs * 3)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda weights: weights.pop("snr"),
        lambda weights: weights.update(snr=-weights["snr"]),
        lambda weights: weights.update(filters=weights["filters"][1:]),
        lambda weights: weights.update(filters=weights["filters"] * np.nan),
        lambda weights: weights.update(detune_hz=weights["detune_hz"] + 4),
    ],
)
def test_weights_that_do_not_fit_change_nothing(spoil):
    part, out = trained(), Outbox()
    decoder, weights = create(part, STREAM, out), {name: part.arrays[name] * 2 for name in WEIGHTS}
    spoil(weights)
    with pytest.raises(ValueError, match="SSVEP weights"):
        decoder.apply(weights)
    eeg = session([(17.0, 3)])
    list(eeg.play(decoder))
    assert out.events == play(part, eeg) != []
