"""Averages cycles into templates, in the few spatial components where they stand out most."""

import numpy as np
from scipy import linalg, ndimage

from edgebci.core.decoders.cvep.templates import Templates, as_pairs, waves
from edgebci.formats.arrays import Array, Arrays
from edgebci.lab.training.cvep.cycles import Calibration

_BAND_HZ = 45.0  # above it the response is too small to choose components by
_SMOOTH_HZ = 2.0
_OTHER_CODES = 0.3  # of the response's own power: a look at another tile is noise to this one
_NOISE_FLOOR = 0.02
_MANY_FAMILIES = 4
# Each family is another look at how the response spreads over the cap. With one, further components fit its noise.
_FEW_COMPONENTS, _MANY_COMPONENTS = 5, 8
_BAND_STRIDE = 8
_LOUDEST = 4.0  # times the median hop, as `Noise` bounds it


def average(calibration: Calibration, chosen: Array, components: int) -> tuple[Array, Arrays] | None:
    """From the chosen cycles: whitened electrodes x components, and the arrays of `Templates`.

    None if no code has been seen often enough to tell its response from the noise.
    """
    cycles, codes = calibration.cycles, calibration.codes
    series, weights, families = cycles.series[chosen], cycles.weights[chosen], cycles.families[chosen]
    members = (families == np.arange(max(codes.families()[0]) + 1)[:, None]) * weights
    counts, attended = members.sum(axis=1), families >= 0
    seen = counts > 0
    spare = int(attended.sum() - seen.sum())
    if spare < 3:
        return None
    # Unrelated codes may share a part, such as a strong beat. It says nothing of which is looked at.
    many = seen.sum() >= _MANY_FAMILIES
    common = np.tensordot(weights / weights.sum(), series, 1) * many
    means = np.tensordot(members / np.maximum(counts, 1e-9)[:, None], series - common, 1)
    errors = (series - common - means[families])[attended] * np.sqrt(weights[attended])[:, None, None]
    noise = _cross_spectra(errors) / spare  # of one calm cycle
    spread, averaged = _cross_spectra(means[seen]) / seen.sum(), float(np.mean(1 / counts[seen]))

    band = slice(int(_BAND_HZ * codes.cycle_s))
    floor = _NOISE_FLOOR / calibration.cycle_rows
    within = (noise[band] + floor * np.eye(noise.shape[1])).sum(axis=0).real
    components = components or (_MANY_COMPONENTS if many else _FEW_COMPONENTS)
    best = linalg.eigh(spread[band].sum(axis=0).real, within)[1][:, ::-1][:, :components]
    spatial = np.linalg.qr(best)[0]

    def smoothed(spectra: Array) -> Array:
        own = spatial.T @ spectra @ spatial
        return ndimage.gaussian_filter1d(own, _SMOOTH_HZ * codes.cycle_s, axis=0)

    noise, spread = smoothed(noise) + floor * np.eye(spatial.shape[1]), smoothed(spread)
    shrink = _wiener(spread, noise * averaged)
    precision = np.linalg.inv(calibration.cycle_rows * (noise + _OTHER_CODES * shrink @ spread))
    spectra = {"means": means @ spatial, "common": common @ spatial}
    # These two are most of the part's size, which the chair holds twice.
    spectra |= {"shrink": shrink.astype(np.complex64), "precision": precision.astype(np.complex64)}
    return spatial, {name: as_pairs(value) for name, value in spectra.items()} | {"cycles": counts}


def band_of(calibration: Calibration, spatial: Array, templates: Templates) -> Array:
    """The matrix whose quadratic form on a hop is the variance that it gives the evidence: 1 in a usual hop."""
    size, starts = calibration.thinning.hop_rows, np.arange(0, templates.points, _BAND_STRIDE)[:, None]
    steps = np.rint(np.arange(size) * templates.points / templates.cycle_rows).astype(int)
    pieces = waves(templates.matched, templates.points)[:, (starts + steps) % templates.points]
    pieces = pieces.reshape(-1, size * spatial.shape[1])
    band = pieces.T @ pieces + 1e-12 * np.eye(pieces.shape[1])
    rows = np.concatenate(calibration.white) @ spatial
    powers = powers_of(rows, band)
    return band / np.minimum(powers, _LOUDEST * np.median(powers)).mean()


def powers_of(rows: Array, band: Array) -> Array:
    """Of each whole hop."""
    hops = rows.ravel()[: rows.size // len(band) * len(band)].reshape(-1, len(band))
    return ((hops @ band) * hops).sum(axis=1)


def _cross_spectra(series: Array) -> Array:
    """Summed over the first axis: harmonics x columns x columns."""
    by_harmonic = series.transpose(1, 2, 0)
    return by_harmonic @ _adjoint(by_harmonic)


def _adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(1, 2)


def _wiener(total: Array, noise: Array) -> Array:
    """At each harmonic, keeps of each direction the share that is not noise."""
    root = np.linalg.cholesky(noise)
    unroot = np.linalg.inv(root)
    powers, directions = np.linalg.eigh(unroot @ total @ _adjoint(unroot))
    kept = 1 - 1 / np.maximum(powers, 1.0)
    return root @ (directions * kept[:, None]) @ _adjoint(directions) @ unroot
