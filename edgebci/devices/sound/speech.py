"""Words to samples, by espeak-ng."""

import io
import subprocess
import wave

import numpy as np

from edgebci.devices.sound.tones import RATE
from edgebci.formats.arrays import Array
from edgebci.formats.errors import DeviceError
from edgebci.formats.settings.sound import SoundSettings

PROGRAM = "espeak-ng"
LONGEST_S = 30
NO_SPEECH = "There is no speech, only tones"
_TIMEOUT_S = 10.0


def plain(words: str) -> str:
    """espeak-ng takes [[this]] for phonemes, and a control character for a command. Capitals it may spell out."""
    words = "".join(each if each.isprintable() and each not in "[]" else " " for each in words).strip()
    return words.lower() if len(words) > 1 and words.isupper() else words


def spoken(words: str, settings: SoundSettings) -> Array:
    """Samples at RATE, within -1 to 1. The words go by standard input, so they are never options."""
    command = [
        PROGRAM,
        "--stdin",
        "--stdout",
        "-b",
        "1",
        "-v",
        settings.voice,
        "-s",
        str(settings.words_per_minute),
    ]
    try:
        done = subprocess.run(
            command, input=f"{plain(words)}\n".encode(), capture_output=True, timeout=_TIMEOUT_S, check=True
        )
        with wave.open(io.BytesIO(done.stdout)) as sound:
            rate = sound.getframerate()
            samples = np.frombuffer(sound.readframes(LONGEST_S * rate), np.int16) / 32768
    except FileNotFoundError:
        raise DeviceError(f"{NO_SPEECH}: install {PROGRAM}.") from None
    except (OSError, subprocess.SubprocessError, wave.Error, EOFError):
        raise DeviceError(
            f"{NO_SPEECH}: {PROGRAM} failed with the voice {settings.voice}. "
            f"Set sound.voice to one that `{PROGRAM} --voices` lists."
        ) from None
    if rate == RATE or not len(samples):
        return samples
    return np.interp(np.arange(0, len(samples), rate / RATE), np.arange(len(samples)), samples)
