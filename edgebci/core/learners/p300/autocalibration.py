"""Finds the attended item with no labels and no model (Mendoza Montoya 2017, 6.1).

Each item's epochs are tested at every channel, band and moment for a change locked to the flash. The
attended item has a larger share of significant tests than any other.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from edgebci.core.decoders.p300.whitening import TINY, inverse_root, lagged_covariance, with_electrode_noise
from edgebci.core.learners.p300.trials import Trial, joined
from edgebci.formats.arrays import Array

MIN_FLASHES, MAX_FLASHES = 30, 300  # of each item; past the second the search starts again
MIN_SEPARATION = 0.8  # held out, for the model that is fitted to what was found
# The thesis tests 4 to 30 Hz. Epochs here end at 18 Hz, and a broad P300 lies below 4.
BANDS_HZ, BAND_WIDTH_HZ = (2.0, 4.0, 6.0, 8.0, 10.0, 12.0), 4.0
SIGNIFICANCE = 0.05
_SUBSAMPLES = 30
_TARGET_SIGMAS, _NON_TARGET_SIGMAS = 4.0, 1.0  # the two limits, over the shares of unattended sets


def quadrature_filters(frequencies_hz: Array) -> Array:
    """Bands x frequencies: raised sinusoids of unit gain, and zero at every negative frequency."""
    centres = np.array(BANDS_HZ)[:, None]
    reach = np.where(frequencies_hz < centres, np.minimum(centres, BAND_WIDTH_HZ), BAND_WIDTH_HZ)
    distance = np.abs(frequencies_hz - centres) / reach
    return np.where(distance < 1, (1 + np.cos(np.pi * distance)) / 2, 0.0)


def analytic_bands(epochs: Array, times_s: Array) -> Array:
    """Epochs x rows x (bands x channels), complex."""
    count, rows, _ = epochs.shape
    padded = 2 * rows  # so that an epoch's end does not wrap round to its start
    filters = quadrature_filters(np.fft.fftfreq(padded, times_s[1] - times_s[0]))
    responses = np.fft.ifft(filters)[:, np.arange(rows)[:, None] - np.arange(rows)]  # band, row out, row in
    centred = epochs - epochs.mean(axis=1, keepdims=True)
    bands = responses.transpose(1, 0, 2).reshape(-1, rows).astype(np.complex64) @ centred.astype(np.float32)
    return bands.reshape(count, rows, -1)


@lru_cache(maxsize=8)
def _hodges_ajne_table(count: int) -> Array:
    """The p-value for each fewest number of points in a half circle. The formula is exact below a third."""
    fewest = np.arange(count // 2 + 1)
    p_values = (count - 2 * fewest) * special.binom(count, fewest) / 2.0 ** (count - 1)
    past_peak = fewest > p_values.argmax()
    return np.where(past_peak, 1.0, np.minimum(p_values, 1.0))


def hodges_ajne(phases: Array) -> Array:
    """The p-value that each column's angles, in radians, are uniform round the circle."""
    # Turn a diameter through half a turn: each point that it passes changes sides.
    folded = np.mod(phases.T, np.pi)
    upper = np.mod(phases.T, 2 * np.pi) < np.pi
    moves = np.where(np.take_along_axis(upper, folded.argsort(axis=1), axis=1), -1, 1)
    on_one_side = upper.sum(axis=1, keepdims=True) + moves.cumsum(axis=1)
    fewest = np.minimum(on_one_side.min(axis=1), len(phases) - on_one_side.max(axis=1))
    return _hodges_ajne_table(len(phases))[fewest]


def baseline_p_values(values: Array, before: int) -> Array:
    """Two-sided p-values of the normalised mean after the flash, under a kernel density of that before it.

    `values` is epochs x rows x variables, and its first `before` rows precede the flash.
    """
    corrected = values - values[:, :before].mean(axis=1, keepdims=True)
    normalised = corrected.mean(axis=0) * np.sqrt(len(values)) / (corrected.std(axis=0, ddof=1) + TINY)
    baseline, response = normalised[:before], normalised[before:]
    deviation = np.median(np.abs(baseline - np.median(baseline, axis=0)), axis=0) / 0.6745
    width = (4 / (3 * before)) ** 0.2 * deviation + TINY
    below = special.ndtr((response[:, None] - baseline) / width).mean(axis=1)
    return 2 * np.minimum(below, 1 - below)


def _significant_share(test: str, epochs: Array, times_s: Array) -> Callable[[Array], float]:
    """A function from the indices of a set of epochs to its share of significant tests."""
    before = int(np.sum(times_s < 0))
    if test == "auto-phase":
        # The bands are narrow, so every other row says all there is.
        phases = np.angle(analytic_bands(epochs, times_s)[:, before::2]).reshape(len(epochs), -1)
        return lambda among: float(np.mean(hodges_ajne(phases[among]) <= SIGNIFICANCE))
    values = epochs if test == "auto-erp" else np.log(np.abs(analytic_bands(epochs, times_s)) + TINY)
    return lambda among: float(np.mean(baseline_p_values(values[among], before) <= SIGNIFICANCE))


def find_attended(test: str, trials: Sequence[Trial], times_s: Array) -> Array:
    """The one attended stimulus of each group, or nothing if that is not clear yet.

    The thesis sets its limits by subsampling labelled epochs. With no labels, the subsamples are drawn from
    every item but the leader.
    """
    stimuli, groups = joined(trials, "stimuli"), trials[0].group_ids()
    nothing = np.zeros(0, dtype=np.int32)
    size = np.bincount(stimuli - 1, minlength=trials[0].groups.sum()).min()
    if size < MIN_FLASHES or min(map(len, groups)) < 3:
        return nothing
    # Channels are decorrelated first, or noise that they all share would hide the response in every test.
    epochs = joined(trials, "epochs")
    mixing = with_electrode_noise(lagged_covariance(epochs, 0), epochs.shape[2])
    share = _significant_share(test, epochs @ inverse_root(mixing), times_s)
    random, chosen = np.random.default_rng(0), []
    for ids in groups:
        shares = np.array([share(np.flatnonzero(stimuli == each)[-size:]) for each in ids])
        leader = ids[shares.argmax()]
        rest = np.flatnonzero(np.isin(stimuli, ids) & (stimuli != leader))
        null = np.array([share(random.choice(rest, size, replace=False)) for _ in range(_SUBSAMPLES)])
        sigmas = (shares - null.mean()) / (null.std() + TINY)
        if np.sum(sigmas > _TARGET_SIGMAS) != 1 or not np.any(sigmas < _NON_TARGET_SIGMAS):
            return nothing
        chosen.append(leader)
    return np.array(chosen, dtype=np.int32)
