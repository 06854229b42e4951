"""Mains hum that the bundle's notch lets through: at the other frequency, or strong and a little off its own."""

import math

import numpy as np

from edgebci.core.signal.dsp.iir import Iir
from edgebci.core.signal.dsp.quality import MEMORY_SLICES, SLICE_BLOCKS, WINDOW_SLICES, QualityMonitor
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array

MAINS_HZ = (50, 60)
_DEEP_WIDTH_HZ = 4.0  # twice over, this leaves under 1 uV of 1,000 that are 0.05 Hz off
_FLOOR_UV = 3.0  # on the skirt of the muscle band, where it is looked for
_SHARE = 0.8  # of that band's power
_STEADY = 0.3  # of the power at the last look. A notch that is only ringing falls to 0.06.


def notch(rate: float, hz: float, width_hz: float = 1.5) -> Array:
    """One second-order section, equal to `scipy.signal.iirnotch`, which the chair does not import."""
    gain = 1 / (1 + math.tan(math.pi * width_hz / rate))
    middle = -2 * gain * math.cos(2 * math.pi * hz / rate)
    return np.array([[gain, middle, gain, 1.0, middle, 2 * gain - 1]])


class HumWatch:
    """Adds a deep notch for good, and on every channel, so that spatial filters still fit."""

    def __init__(self, stream: Stream) -> None:
        self.notch: Iir | None = None
        self._stream = stream
        self._found: list[int] = []
        self._last = (0, 0.0)
        phase = 2 * np.pi * np.arange(stream.block * SLICE_BLOCKS) / stream.rate
        pairs = [
            np.linalg.qr(np.column_stack([np.sin(hz * phase), np.cos(hz * phase)]))[0].T for hz in MAINS_HZ
        ]
        self._waves = np.vstack(pairs) / len(phase) ** 0.5

    def restart(self) -> None:
        if self.notch:
            self.notch.restart()

    def look(self, quality: QualityMonitor) -> bool:
        """True if it has seen the same hum twice running: that is dying away, or now has its notch."""
        last_hz, last_uv2 = self._last
        hz, power_uv2 = self._last = self._hum(quality)
        if not hz or hz != last_hz:
            return False
        if power_uv2 > _STEADY * last_uv2:
            self._found.append(hz)
            stream = self._stream
            sections = np.vstack([notch(stream.rate, each, _DEEP_WIDTH_HZ) for each in 2 * self._found])
            self.notch = Iir(sections, len(stream.channels), stream.block)
        return True

    def _hum(self, quality: QualityMonitor) -> tuple[int, float]:
        newest = quality.slices - 1
        powers = quality.powers_uv2[newest % MEMORY_SLICES, 1].tolist()
        if (loudest_uv2 := max(powers)) > _FLOOR_UV**2:
            samples = quality.window[1, newest % WINDOW_SLICES, :, powers.index(loudest_uv2)]
            parts = self._waves.dot(samples).tolist()
            for hz, sine, cosine in zip(MAINS_HZ, parts[::2], parts[1::2], strict=True):
                if sine**2 + cosine**2 > _SHARE * loudest_uv2 and hz not in self._found:
                    return hz, loudest_uv2
        return 0, 0.0
