"""Filter design. It needs scipy, so it happens at training time and the coefficients travel in the bundle."""

from typing import Literal

from scipy import signal

from edgebci.core.signal import mains
from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput

Family = Literal["butterworth", "chebyshev1", "chebyshev2", "elliptic"]
_SCIPY_NAMES = {"butterworth": "butter", "chebyshev1": "cheby1", "chebyshev2": "cheby2", "elliptic": "ellip"}
_RIPPLE_DB, _ATTENUATION_DB = 0.5, 40.0


def _band(rate: float, low_hz: float | None, high_hz: float | None) -> tuple[float | list[float], str]:
    edges = [edge for edge in (low_hz, high_hz) if edge]
    if not edges or edges != sorted(set(edges)) or not 0 < edges[0] <= edges[-1] < rate / 2:
        raise BadInput(
            f"A filter from {low_hz} to {high_hz} Hz is impossible at {rate:g} Hz. "
            f"Give rising edges between 0 and {rate / 2:g} Hz."
        )
    if len(edges) == 2:
        return edges, "bandpass"
    return edges[0], "highpass" if low_hz else "lowpass"


def iir(
    rate: float, low_hz: float | None, high_hz: float | None, order: int = 4, family: Family = "butterworth"
) -> Array:
    """Second-order sections of a band-pass, or of a high- or low-pass if one edge is None."""
    edges, kind = _band(rate, low_hz, high_hz)
    return signal.iirfilter(
        order, edges, _RIPPLE_DB, _ATTENUATION_DB, kind, ftype=_SCIPY_NAMES[family], output="sos", fs=rate
    )


def notch(rate: float, mains_hz: float) -> Array:
    return mains.notch(rate, mains_hz)


def fir(rate: float, low_hz: float | None, high_hz: float | None, length_s: float) -> Array:
    """Linear-phase taps. They delay the signal by half of `length_s`."""
    edges, kind = _band(rate, low_hz, high_hz)
    taps = signal.firwin(round(length_s * rate) // 2 * 2 + 1, edges, pass_zero=kind, fs=rate)
    # A short filter lets some DC through, and an electrode offset is thousands of times the EEG.
    return taps - taps.mean() if low_hz else taps


def filter_causally(coefficients: Array, samples: Array) -> Array:
    """What `dsp` streams for one unbroken stretch of samples x channels, given sections or FIR taps."""
    if coefficients.ndim == 1:
        state = signal.lfilter_zi(coefficients, 1)[:, None] * samples[0]
        return signal.lfilter(coefficients, 1, samples, axis=0, zi=state)[0]
    state = signal.sosfilt_zi(coefficients)[:, :, None] * samples[0]
    return signal.sosfilt(coefficients, samples, axis=0, zi=state)[0]
