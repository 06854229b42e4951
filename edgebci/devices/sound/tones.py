"""The tones. Each differs from the others in pitch and in rhythm, and suits a small loudspeaker."""

import numpy as np

from edgebci.devices.sound.cues import Tone
from edgebci.formats.arrays import Array

RATE = 22050
_RAMP_S = 0.008  # a note that starts at once clicks
_TUNES: dict[Tone, tuple[float, tuple[tuple[float, float], ...]]] = {  # level, then Hz (0 rests) and seconds
    "unlocked": (0.6, ((523, 0.10), (784, 0.18))),
    "moving-off": (0.7, ((659, 0.07), (0, 0.04), (659, 0.07), (0, 0.04), (880, 0.16))),
    "reversing": (0.7, ((1175, 0.40),)),
    "stopped": (0.8, ((587, 0.14), (392, 0.32))),
    "sign": (0.25, ((698, 0.22),)),
    "calling": (1.0, (*((1568, 0.22), (1319, 0.22)) * 3, (0, 1.18))),  # it repeats, so it ends in a pause
}


def tone(name: Tone) -> Array:
    """Samples at RATE, within -1 to 1."""
    level, notes = _TUNES[name]
    return level * np.concatenate([_note(hz, length_s) for hz, length_s in notes])


def _note(hz: float, length_s: float) -> Array:
    times_s = np.arange(round(length_s * RATE)) / RATE
    ramp = np.clip(np.minimum(times_s, length_s - times_s) / _RAMP_S, 0, 1)
    phase = 2 * np.pi * hz * times_s
    return ramp * (np.sin(phase) + 0.25 * np.sin(3 * phase))
