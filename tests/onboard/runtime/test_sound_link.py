"""The real sound process, with SDL's driver that writes to a file."""

import os
import signal
import time
from contextlib import closing

import numpy as np
import pytest

from edgebci.devices.sound.tones import RATE
from edgebci.formats.events import Said
from edgebci.formats.motion import NEUTRAL
from edgebci.formats.settings.sound import SoundSettings
from edgebci.onboard.runtime.device import at_once
from edgebci.onboard.runtime.sound_link import FROZEN_AFTER_S, Sound


@pytest.fixture
def tape(monkeypatch, tmp_path):
    monkeypatch.setenv("SDL_AUDIODRIVER", "disk")
    monkeypatch.setenv("SDL_DISKAUDIOFILE", str(tmp_path / "sound.raw"))
    return tmp_path / "sound.raw"


def call_until(sound, done):
    deadline_s = time.monotonic() + 60
    while not done():
        assert time.monotonic() < deadline_s
        sound.tick([], NEUTRAL, True, time.monotonic())
        time.sleep(0.02)


def rings(tape):
    samples = np.fromfile(tape, np.int16)[:RATE] if tape.exists() else np.zeros(0)
    if np.count_nonzero(samples) < RATE // 4:
        return False
    return min(abs(np.abs(np.fft.rfft(samples, RATE)).argmax() - hz) for hz in (1568, 1319)) < 5


def test_a_call_survives_the_death_of_the_sound_process(tape):
    with closing(Sound(SoundSettings(), at_once)) as sound:
        call_until(sound, lambda: rings(tape))
        os.kill(first := sound.pid, signal.SIGKILL)
        tape.unlink()
        call_until(sound, lambda: rings(tape))
        assert sound.pid != first


def test_a_frozen_sound_process_blocks_nothing_and_is_replaced(tape):
    with closing(Sound(SoundSettings(), at_once)) as sound:
        sound.tick([], NEUTRAL, False, 0.0)
        os.kill(first := sound.pid, signal.SIGSTOP)
        for tick in range(round(20 * (FROZEN_AFTER_S + 8))):  # far more than the pipe holds
            sound.tick([Said(0, "x" * 400)] * 2, NEUTRAL, False, tick / 20)
        assert sound.pid not in (first, None)
        assert "frozen" in sound.problem


def test_a_device_that_is_not_there_is_named_with_those_that_are(tape):
    with closing(Sound(SoundSettings(device="Trumpet"), at_once)) as sound:
        call_until(sound, lambda: sound.problem)
        assert 'named "Trumpet". There are: ' in sound.problem


def test_with_sound_off_no_process_is_started():
    with closing(Sound(SoundSettings(enabled=False), at_once)) as sound:
        sound.tick([], NEUTRAL, True, 0.0)
        assert sound.pid is None
