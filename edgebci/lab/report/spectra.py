"""Power spectra, and how they change when the rider gazes, moves or works."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from edgebci.formats.arrays import Array
from edgebci.formats.recordings.labels import Span
from edgebci.lab.training.scalp import nearest
from edgebci.lab.training.session import Session

WINDOW_S = 2.0
_MAX_WINDOWS = 200  # for one spectrum, spread evenly: more would change no picture
_ONSET_S = 0.5  # of a span, before the response has built up


@dataclass(frozen=True)
class Spectrum:
    freqs_hz: Array
    density: Array  # frequencies x channels, in square microvolts a hertz

    def rms_uv(self, low_hz: float, high_hz: float) -> Array:
        within = (self.freqs_hz >= low_hz) & (self.freqs_hz <= high_hz)
        return np.sqrt(self.density[within].sum(axis=0) * self.freqs_hz[1])

    def _beside(self, hz: float) -> Array:
        distance = np.abs(self.freqs_hz - hz)
        return np.median(self.density[(distance > 1) & (distance < 4)], axis=0)

    def prominence(self, hz: float) -> Array:
        """By channel, the log of the power at a frequency over that beside it."""
        at = self.density[np.abs(self.freqs_hz - hz).argmin()]
        return np.log((at + 1e-12) / (self._beside(hz) + 1e-12))

    def line_uv(self, hz: float) -> Array | None:
        """By channel, the RMS of a line above its surroundings."""
        distance = np.abs(self.freqs_hz - hz)
        if hz + 1 >= self.freqs_hz[-1]:
            return None
        excess = (self.density[distance <= 1] - self._beside(hz)).sum(axis=0) * self.freqs_hz[1]
        # The median of a steady line needs none of the correction that the median of noise does.
        return np.sqrt(np.maximum(0.0, excess) * math.log(2))


@dataclass(frozen=True)
class Contrast:
    title: str
    freqs_hz: Array
    active: Array
    baseline: Array
    active_name: str
    baseline_name: str
    marks_hz: tuple[float, ...] = ()  # where a peak is expected


def window_starts(stretches: Iterable[tuple[int, int]], length: int, sharers: int = 1) -> list[int]:
    starts = [start for first, last in stretches for start in range(first, last - length + 1, length // 2)]
    return starts[:: math.ceil(len(starts) * sharers / _MAX_WINDOWS) or 1]


def median_spectrum(windows: Sequence[Array], rate: float) -> Spectrum | None:
    """Windows are samples x channels. A median ignores blinks; for noise it is ln 2 of the mean."""
    if not windows:
        return None
    freqs_hz, density = signal.periodogram(np.array(windows), rate, "hann", detrend="linear", axis=1)
    return Spectrum(freqs_hz, np.median(density, axis=0) / math.log(2))


def during(
    sessions: Sequence[Session], kind: str, wanted: Callable[[Span], bool] = lambda span: True
) -> Spectrum | None:
    """Over the spans of this kind that are wanted."""
    rate = sessions[0].stream.rate
    length, windows = round(WINDOW_S * rate), []
    for session in sessions:
        spans = [span for span in session.labels.spans if span.kind == kind and wanted(span)]
        stretches = [(span.start + round(_ONSET_S * rate), span.stop) for span in spans]
        windows += [
            session.data[start : start + length]
            for start in window_starts(stretches, length, len(sessions))
            if session.unbroken(start, start + length)
        ]
    return median_spectrum(windows, rate)


def span_contrasts(
    sessions: Sequence[Session], kind: str, title: str, places: Sequence[str]
) -> list[Contrast]:
    """Spans of one kind against rest, on the electrodes nearest to where a change is expected."""
    active, rest = during(sessions, kind), during(sessions, "rest")
    if not (active and rest):
        return []
    channels = sessions[0].stream.channels
    columns = dict.fromkeys(int(nearest(channels, (place,), 1)[0]) for place in places)
    return [
        Contrast(
            f"{title}, {channels[at]}",
            rest.freqs_hz,
            active.density[:, at],
            rest.density[:, at],
            title.lower(),
            "rest",
        )
        for at in columns
    ]
