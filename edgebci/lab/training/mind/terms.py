"""Features as weights on an epoch's values (Mendoza Montoya 2017, eq. 8.1 to 8.15)."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import signal

from edgebci.core.decoders.mind.epochs import Layout
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.channels import channel_key
from edgebci.lab.training.mind import BANDS_HZ, Band, Feature, Term
from edgebci.lab.training.scalp import places

_FILTER_S = 1.0
_LOGGED = ("power", "band-power", "ratio", "asymmetry", "rest-ratio")
_RATIOS: tuple[tuple[Band, Band], ...] = (("theta", "alpha"), ("beta", "alpha"), ("theta", "beta"))
# Delta is mostly the eyes, and gamma the muscles: a classifier given those would learn the wrong thing.
_BRAIN_BANDS: tuple[Band, ...] = ("theta", "alpha", "beta")
_PAIRWISE: tuple[Feature, ...] = ("phase-variance", "coherence")


def quadrature_bank(rate: float) -> Array:
    """Bands x complex taps that pass positive frequencies only: a sine of amplitude A gives a magnitude of A / 2."""
    count = round(_FILTER_S * rate) // 2 * 2 + 1
    time_s = (np.arange(count) - count // 2) / rate
    return np.array(
        [
            signal.firwin(count, (high - low) / 2, fs=rate) * np.exp(1j * np.pi * (low + high) * time_s)
            for low, high in BANDS_HZ.values()
        ]
    )


def candidates(channels: Sequence[str]) -> list[Term]:
    """What the two-class method selects from: single channels and pairs."""
    terms = [Term("ratio", (top,), (name,), (bottom,)) for name in channels for top, bottom in _RATIOS]
    where = places(channels)
    mirrored = [
        (channels[left], channels[right])
        for left, right in combinations(range(len(channels)), 2)
        if np.allclose(where[left] * (-1, 1, 1), where[right])
    ]
    for band in _BRAIN_BANDS:
        terms += [Term("band-power", (band,), (name,)) for name in channels]
        terms += [Term("asymmetry", (band,), (left,), over_channels=(right,)) for left, right in mirrored]
        terms += [Term(feature, (band,), pair) for pair in combinations(channels, 2) for feature in _PAIRWISE]
    return terms


def describe(term: Term) -> str:
    bands = "/".join(filter(None, ("+".join(term.bands), "+".join(term.over_bands))))
    channels = "/".join(filter(None, ("-".join(term.channels), "-".join(term.over_channels))))
    return " ".join(filter(None, (term.feature, bands, channels)))


def weights(terms: Sequence[Term], channels: Sequence[str], layout: Layout, rest: Array) -> Arrays:
    """The arrays of `epochs.features`, which are large and mostly 0. `rest` is the mean of the values at rest."""
    columns = [_fraction(term, channels, layout, rest) for term in terms]
    return {
        "numerators": np.column_stack([top for top, _ in columns]).astype(np.float32),
        "denominators": np.column_stack([bottom for _, bottom in columns]).astype(np.float32),
        "logged": np.array([term.feature in _LOGGED for term in terms]),
    }


def _fraction(term: Term, channels: Sequence[str], layout: Layout, rest: Array) -> tuple[Array, Array]:
    def mean_of(table: Array, bands: Sequence[str], chosen: Array) -> Array:
        column = np.zeros(layout.size)
        for band in bands:
            column[table[list(BANDS_HZ).index(band), chosen]] = 1 / chosen.sum()
        return column

    one, chosen = np.eye(1, layout.size, layout.one)[0], _among(term.channels, channels)
    band_power = mean_of(layout.band_power, term.bands, chosen)
    match term.feature:
        case "power":
            return np.isin(np.arange(layout.size), layout.power[chosen]) / chosen.sum(), one
        case "band-power":
            return band_power, one
        case "ratio":
            return band_power, mean_of(layout.band_power, term.over_bands, chosen)
        case "asymmetry":
            return band_power, mean_of(layout.band_power, term.bands, _among(term.over_channels, channels))
        case "rest-ratio":
            return band_power, (band_power @ rest) * one  # eq. 8.8 plus 1, so that it has a logarithm
    pairs = chosen[layout.pairs[0]] & chosen[layout.pairs[1]]
    if not pairs.any():
        raise BadInput(f"The mind feature {term.feature} compares channels. Give it two or more.")
    if term.feature == "connectivity":
        return mean_of(layout.locked, term.bands, pairs) * pairs.sum(), one
    return mean_of(
        layout.coherence if term.feature == "coherence" else layout.phase_variance, term.bands, pairs
    ), one


def _among(names: Sequence[str], channels: Sequence[str]) -> Array:
    keys = [channel_key(name) for name in channels]
    if absent := [name for name in names if channel_key(name) not in keys]:
        raise BadInput(f"A mind feature names the channel {absent[0]}. Choose from: {', '.join(channels)}.")
    return np.isin(keys, [channel_key(name) for name in names] or keys)
