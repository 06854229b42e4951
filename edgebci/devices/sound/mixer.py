"""Mixes what is to be heard: a tone interrupts speech, and a call sounds beneath both. No clock, no device."""

from collections import deque

import numpy as np

from edgebci.devices.sound.cues import Tone
from edgebci.devices.sound.tones import tone
from edgebci.formats.arrays import Array
from edgebci.formats.settings.sound import SoundSettings

MAX_WAITING = 4  # in each lane; beyond it the oldest goes
_CALL_UNDER_SPEECH = 0.15  # so that the carer who has come can make out the words


class Lane:
    """One thread may add while another takes."""

    def __init__(self) -> None:
        self.waiting: deque[Array] = deque(maxlen=MAX_WAITING)
        self._rest: Array = np.zeros(0)

    @property
    def busy(self) -> bool:
        return bool(len(self._rest) or self.waiting)

    def take(self, count: int) -> Array:
        if not len(self._rest) and self.waiting:
            self._rest = self.waiting.popleft()
        piece, self._rest = self._rest[:count], self._rest[count:]
        return np.pad(piece, (0, count - len(piece)))


class Mixer:
    def __init__(self, settings: SoundSettings) -> None:
        self.calling = False
        self.blocks = 0
        self.speech = Lane()
        self._settings = settings
        self._tones, self._call = Lane(), Lane()
        self._ring = tone("calling")

    def play(self, name: Tone) -> None:
        self._tones.waiting.append(tone(name))

    def render(self, count: int) -> bytes:
        """The next samples, in 16 bits."""
        self.blocks += 1
        tones, speech = self._tones, self.speech
        under = _CALL_UNDER_SPEECH if speech.busy else 1.0
        if not (tones.busy or speech.busy or self.calling or self._call.busy):
            return bytes(2 * count)
        mixed = self._settings.volume * (tones if tones.busy else speech).take(count)
        if not self.calling:
            self._call = Lane()
        elif not self._call.busy:
            self._call.waiting.append(self._ring)
        mixed += self._settings.call_volume * under * self._call.take(count)
        return (32767 * np.clip(mixed, -1, 1)).astype(np.int16).tobytes()
