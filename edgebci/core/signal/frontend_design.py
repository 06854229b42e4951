"""Designs the front end for a rider's recordings."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
from scipy import signal

from edgebci.core.signal import design
from edgebci.core.signal.dsp.gaps import MAX_VALUE_UV
from edgebci.core.signal.dsp.quality import QualityLimits
from edgebci.core.signal.mains import MAINS_HZ
from edgebci.formats.bundle.contents import Part
from edgebci.formats.recordings.recording import Recording

_HUM_SAMPLE_S = 60
_CLEAR_HUM_UV, _CLEAR_RATIO = 1.0, 3.0


def mains_hum_uv(recordings: Sequence[Recording]) -> dict[int, float]:
    """The RMS of the line at 50 and at 60 Hz above its surroundings, in the median channel."""
    power = {50: 0.0, 60: 0.0}
    for recording in recordings:
        second = round(recording.rate)
        data = recording.read(0, min(recording.samples, _HUM_SAMPLE_S * second))
        if len(data) < second:
            continue
        data = np.where(np.abs(data) < MAX_VALUE_UV, data, 0.0)
        freqs, density = signal.welch(data, recording.rate, nperseg=second, axis=0, average="median")
        spectrum = np.median(density, axis=1)
        for hz in power:
            distance = np.abs(freqs - hz)
            excess = spectrum[distance < 1.5] - np.median(spectrum[(distance >= 1.5) & (distance < 4.5)])
            power[hz] += max(0.0, float(excess.sum())) / len(recordings)
    return {hz: float(np.sqrt(value)) for hz, value in power.items()}


def clear_mains_hz(hum_uv: dict[int, float]) -> int | None:
    """None if the hum does not say which it is."""
    weaker, stronger = sorted(hum_uv, key=hum_uv.__getitem__)
    return stronger if hum_uv[stronger] >= max(_CLEAR_HUM_UV, _CLEAR_RATIO * hum_uv[weaker]) else None


def design_frontend(rate: float, mains_hz: int | None = None, hum_uv: float = 0.0) -> Part:
    """With no `mains_hz` both are notched, and `params["mains_hz"]` is 50."""
    notched_hz = [mains_hz] if mains_hz else list(MAINS_HZ)
    return Part(
        method="notch",
        params={"mains_hz": notched_hz[0], "notched_hz": notched_hz, "quality": asdict(QualityLimits())},
        arrays={
            "notch": np.vstack([design.notch(rate, hz) for hz in notched_hz]),
            "wide": design.iir(rate, 1.0, 40.0, order=2),
            "muscle": design.iir(rate, 20.0, 40.0, order=2),
        },
        estimates={"mains_hum_uv": round(hum_uv, 2)},
    )
