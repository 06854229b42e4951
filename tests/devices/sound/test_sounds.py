import itertools
import shutil
import wave
from typing import get_args

import numpy as np
import pytest

from edgebci.devices.sound import speech
from edgebci.devices.sound.cues import Cue, Tone, Wanted
from edgebci.devices.sound.mixer import MAX_WAITING, Mixer
from edgebci.devices.sound.process import RETRY_S, Player
from edgebci.devices.sound.tones import RATE
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.files import validated
from edgebci.formats.settings.sound import SoundSettings

SETTINGS = SoundSettings()
needs_speech = pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")


def rendered(render, length_s):
    return np.frombuffer(b"".join(render(441) for _ in range(round(50 * length_s))), np.int16) / 32768


def pitches(samples):
    """The strongest frequency in each 20 ms, or 0 in silence."""
    frames = samples.reshape(-1, 441)
    strongest = np.abs(np.fft.rfft(frames * np.hanning(441), RATE // 10)).argmax(axis=1) * 10
    return np.where(frames.std(axis=1) > 0.02, strongest, 0)


def test_every_tone_in_a_file_is_unlike_every_other(tmp_path):
    heard = {}
    for name in get_args(Tone):
        mixer, path = Mixer(SETTINGS), str(tmp_path / f"{name}.wav")
        mixer.calling = name == "calling"
        if not mixer.calling:
            mixer.play(name)
        with wave.open(path, "wb") as file:
            file.setparams((1, 2, RATE, 0, "NONE", ""))
            file.writeframes(mixer.render(RATE // 2))
        with wave.open(path) as file:
            heard[name] = rendered(file.readframes, 0.5)
    for first, second in itertools.combinations(map(pitches, heard.values()), 2):
        sounding = (first > 0) | (second > 0)
        assert (abs(first - second) > 0.055 * np.maximum(first, second))[sounding].mean() > 0.8
    peaks = {name: abs(samples).max() for name, samples in heard.items()}
    assert (min(peaks, key=peaks.get), max(peaks, key=peaks.get)) == ("sign", "calling")
    assert peaks["sign"] > 0.1 and peaks["calling"] < 0.99


def test_a_call_repeats_until_it_is_answered_whatever_the_volume():
    mixer = Mixer(SoundSettings(volume=0))
    mixer.calling = True
    assert (abs(rendered(mixer.render, 30).reshape(10, -1)).max(axis=1) > 0.8).all()
    mixer.calling = False
    assert not rendered(mixer.render, 3).any()


def test_a_tone_interrupts_speech_and_a_flood_is_bounded():
    mixer = Mixer(SETTINGS)
    mixer.speech.waiting.append(np.full(RATE, 0.01))
    rendered(mixer.render, 0.2)
    for _ in range(100):
        mixer.play("reversing")
    samples = rendered(mixer.render, 5)
    assert pitches(samples)[0] == pytest.approx(1175, abs=10)
    assert (pitches(samples) > 0).sum() == 20 * MAX_WAITING
    assert np.flatnonzero(samples)[-1] / RATE == pytest.approx(0.4 * MAX_WAITING + 0.8, abs=0.02)


@needs_speech
def test_words_are_never_options_markup_or_commands(tmp_path):
    def length_s(words):
        return len(speech.spoken(words, SETTINGS)) / RATE

    assert 0.8 < length_s("I would like some tea") < 3
    assert length_s(f"-w {tmp_path}/x") > 1 and not list(tmp_path.iterdir())
    assert length_s('<break time="20s"/>') < 6
    assert length_s("[[h@l'oU]]") == length_s("h@l'oU")
    assert length_s("\x01450S I would like some tea") > length_s("I would like some tea")


@pytest.mark.parametrize("voice", ["-w", "../x", "en\n", "en us"])
def test_a_voice_is_only_a_name(voice, tmp_path):
    with pytest.raises(BadInput, match="voice"):
        validated({"voice": voice}, SoundSettings, tmp_path)


class Loudspeaker:
    plugged = True

    def __call__(self, _, render):
        self.check()
        self.render = render
        return self

    def check(self):
        if not self.plugged:
            raise DeviceError("Unplugged.")

    def close(self):
        self.render = None


def said(settings, cue):
    speaker = Loudspeaker()
    player = Player(settings, speaker)
    player.step([cue], 0)
    player._voice.shutdown()
    player.step([], 0)
    return rendered(speaker.render, 3), player.step([], 1).problem


@needs_speech
def test_a_stop_is_its_tone_and_then_its_reason():
    samples, problem = said(SETTINGS, Cue(0, "stopped", "You looked at STOP."))
    assert pitches(samples)[[2, 15]] == pytest.approx([587, 392], abs=10)
    assert (pitches(samples)[25:] > 0).sum() > 25 and not problem
    assert "--voices" in said(SoundSettings(voice="zz"), Cue(0, words="Hello"))[1]


def test_without_espeak_there_are_still_tones(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    samples, problem = said(SETTINGS, Cue(0, "stopped", "You looked at STOP."))
    assert samples[: RATE // 2].any() and not samples[RATE // 2 :].any()
    assert "install espeak-ng" in problem


def test_a_late_tone_is_not_played():
    assert not said(SETTINGS, Cue(-2, "moving-off"))[0].any()


def test_a_call_goes_on_when_the_loudspeaker_is_plugged_in_again():
    speaker = Loudspeaker()
    player = Player(SETTINGS, speaker)
    assert not player.step([Wanted(SETTINGS, True)], 0).problem
    assert player.step([], 2) is None  # it takes no samples, so it does not pass for well
    speaker.plugged = False
    assert player.step([], 3).problem == "Unplugged."
    speaker.plugged = True
    player.step([], 3 + RETRY_S)
    assert abs(rendered(speaker.render, 1)).max() > 0.8
