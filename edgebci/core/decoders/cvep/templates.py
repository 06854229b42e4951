"""The rider's averaged response to a cycle of each code, and the evidence that a piece of EEG gives for it.

The method is template matching (Sutter 1992; Bin et al. 2011). A cycle is held as its Fourier series, so it need
not be a whole number of samples. Phases are in cycles.
"""

import math

import numpy as np

from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.codes import Codes

EXPECTED_SHARE = (
    0.85  # of the calibration's response: attention wanders, and a weaker one must still be heard
)
_POINTS_A_SECOND = 900  # at least, so that the nearest point is within about half a millisecond


def as_complex(pairs: Array) -> Array:
    """Bundles hold real arrays, with the two parts along a last axis. This is a view where it can be."""
    kind = np.result_type(pairs, np.complex64)
    return np.ascontiguousarray(pairs, np.finfo(kind).dtype).view(kind)[..., 0]


def as_pairs(values: Array) -> Array:
    return np.stack([values.real, values.imag], axis=-1)


def filtered(matrices: Array, series: Array) -> Array:
    """Harmonics x components x components, applied to (...) x harmonics x components."""
    return np.einsum("hkl,...hl->...hk", matrices, series)


def waves(series: Array, points: int) -> Array:
    """(...) x harmonics x components, as (...) x points x components over one cycle."""
    return np.fft.irfft(series, points, axis=-2) * points


class Templates:
    """`means` are the families' averaged cycles less `common`, which is the same whatever is looked at.

    `shrink` takes the noise out of a mean, and `precision` weighs each harmonic by how quiet the EEG is there.
    """

    def __init__(self, arrays: Arrays, codes: Codes, rate: float) -> None:
        families, leads = codes.families()
        self.families, self.leads = np.array(families), np.array(leads)
        self.cycle_rows, self._rate = codes.cycle_s * rate, rate
        self.points = 1 << math.ceil(math.log2(codes.cycle_s * _POINTS_A_SECOND))
        self._shrink, self._precision, self.common = (
            as_complex(arrays[name]) for name in ("shrink", "precision", "common")
        )
        # Two cycles of: the matched filter, and what it gives halfway between this code and none. The families lie
        # side by side, since a hop reads them at the same points.
        self._table = np.zeros((2, self.points, max(families) + 1, self.common.shape[1] + 1))
        self._flat = self._table.reshape(-1, self._table.shape[-1])
        self.set_means(as_complex(arrays["means"]))

    def set_means(self, means: Array) -> None:
        shrunk = filtered(self._shrink, means)
        self.matched = filtered(self._precision, shrunk)
        # By family: the mean evidence that a row gives for the code that is looked at.
        self.nats_a_row = (self.matched.conj() * shrunk).real.sum(axis=(1, 2))
        self.nats_a_second = (
            self._rate * float(self.nats_a_row.sum()) / max(1, int(np.count_nonzero(self.nats_a_row)))
        )
        matched = EXPECTED_SHARE * waves(self.matched, self.points)
        halfway = (matched * waves(self.common + EXPECTED_SHARE * shrunk / 2, self.points)).sum(
            axis=2, keepdims=True
        )
        self._table[...] = np.concatenate([matched, -halfway], axis=2).swapaxes(0, 1)

    def matcher(self, codes: Array, rows: int) -> "Matcher":
        """For these codes, from 0, and for this many rows at a time."""
        phases = self.leads[codes, None] + np.arange(rows) / self.cycle_rows
        points = np.rint(phases * self.points).astype(int) % self.points
        stride = self._table.shape[2]
        return Matcher(self._flat, stride * points + self.families[codes, None], self.points, stride)


class Matcher:
    def __init__(self, table: Array, places: Array, points: int, stride: int) -> None:
        self._table, self._places, self._points, self._stride = table, places, points, stride
        self._found = np.zeros((*places.shape, table.shape[1]))
        self._by_code = self._found.reshape(len(places), -1)

    def weigh(self, rows: Array, phase: float) -> list[float]:
        """Each code's log likelihood ratio against looking at none.

        `rows` is flat: for each row its components, then the share of the response that is expected in it.
        `phase` is that of the first row.
        """
        first = round(phase * self._points) % self._points * self._stride
        self._table[first:].take(self._places, 0, self._found, "clip")
        return self._by_code.dot(rows).tolist()
