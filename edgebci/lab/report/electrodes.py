"""How each electrode did, by the verdicts of the engine's own quality monitor."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edgebci.core.signal.dsp.gaps import MAX_VALUE_UV
from edgebci.core.signal.dsp.quality import STATUS_NAMES
from edgebci.core.signal.frontend import Frontend
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.recordings.channels import columns_of
from edgebci.formats.recordings.labels import boundaries
from edgebci.formats.recordings.recording import Recording
from edgebci.lab.report.spectra import WINDOW_S, Spectrum, median_spectrum, window_starts
from edgebci.lab.training.scalp import STRONG_HUM_UV

MIN_GOOD_SHARE = 0.9  # of the time
_READ_SAMPLES = 1 << 14
_EEG_BAND_HZ = (1.0, 40.0)


@dataclass(frozen=True)
class Electrode:
    name: str
    shares: dict[str, float]  # of the time, in each of `STATUS_NAMES`
    rms_uv: float  # from 1 to 40 Hz
    hum_uv: float | None  # None: the sample rate is too low to show it

    @property
    def unreliable(self) -> bool:
        return self.shares["good"] < MIN_GOOD_SHARE

    @property
    def hums(self) -> bool:
        return (self.hum_uv or 0.0) >= STRONG_HUM_UV

    @property
    def trouble(self) -> str:
        """Its most common state other than good."""
        return max(STATUS_NAMES[1:], key=lambda name: self.shares[name])


def _stretches(recording: Recording) -> list[tuple[int, int]]:
    breaks = [sample for sample in boundaries(recording) if sample < recording.samples]
    return list(pairwise([0, *breaks, recording.samples]))


def raw_spectrum(recordings: Sequence[Recording], bundle: Bundle) -> Spectrum | None:
    """Of the bundle's channels, before the mains notch."""
    length, windows = round(WINDOW_S * bundle.rate), []
    for recording in recordings:
        columns = columns_of(recording.name, recording.channels, bundle.channels)
        for start in window_starts(_stretches(recording), length, len(recordings)):
            window = recording.read(start, start + length)[:, columns]
            windows.append(np.where(np.abs(window) < MAX_VALUE_UV, window, 0.0))
    return median_spectrum(windows, bundle.rate)


def _count_states(recording: Recording, bundle: Bundle, blocks: Array) -> None:
    """Adds to `blocks`, channels x states."""
    columns = columns_of(recording.name, recording.channels, bundle.channels)
    stream, channels = Stream(bundle.rate, bundle.channels), np.arange(len(columns))
    counted = 0

    def on_block(block: Block) -> None:
        nonlocal counted
        blocks[channels, front.weigher.states()] += 1
        counted += 1

    front = Frontend(stream, bundle.frontend, None, Outbox(), on_block, lambda: None)
    front.quality.range_uv = recording.range_uv
    whole = 0
    for first, last in _stretches(recording):
        front.restart()
        whole += (last - first) // stream.block
        for start in range(first, last, _READ_SAMPLES):
            samples = recording.read(start, min(last, start + _READ_SAMPLES))[:, columns]
            front.push(np.ascontiguousarray(samples, dtype=float))
    # The front end passes on no block while every channel is lost.
    blocks[:, STATUS_NAMES.index("missing")] += max(0, whole - counted)


def survey(recordings: Sequence[Recording], bundle: Bundle, spectrum: Spectrum | None) -> list[Electrode]:
    blocks = np.zeros((len(bundle.channels), len(STATUS_NAMES)))
    for recording in recordings:
        _count_states(recording, bundle, blocks)
    shares = blocks / np.maximum(1, blocks.sum(axis=1, keepdims=True))
    rms_uv = spectrum.rms_uv(*_EEG_BAND_HZ) if spectrum else np.zeros(len(shares))
    hum_uv = spectrum.line_uv(bundle.frontend.params["mains_hz"]) if spectrum else None
    return [
        Electrode(
            name,
            dict(zip(STATUS_NAMES, shares[index].tolist(), strict=True)),
            float(rms_uv[index]),
            None if hum_uv is None else float(hum_uv[index]),
        )
        for index, name in enumerate(bundle.channels)
    ]
