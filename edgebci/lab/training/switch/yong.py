"""The `yong` method: neighbouring electrode pairs, the clean EEG's limits, and the discriminant."""

from collections.abc import Sequence

import numpy as np

from edgebci.core.decoders.hops import Hops
from edgebci.core.decoders.switch.spectra import WINDOW_S
from edgebci.core.decoders.switch.wavelet import WaveletCleaner
from edgebci.core.learners.switch import lda
from edgebci.core.signal import design
from edgebci.core.signal.dsp.iir import Iir
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.errors import BadInput
from edgebci.lab.training.boxplot import upper_fence
from edgebci.lab.training.scalp import places
from edgebci.lab.training.session import Session
from edgebci.lab.training.stepwise import stepwise
from edgebci.lab.training.switch.windows import each_hop

_HIGHEST_HZ = 35.0
_MAX_FEATURES = 20


def neighbouring_pairs(channels: Sequence[str]) -> Array:
    """The closest pairs, two a channel: 30 of 15. Channels of unknown place pair with those listed nearby."""
    first, second = np.triu_indices(len(channels), 1)
    where = places(channels)
    distance = np.linalg.norm(where[first] - where[second], axis=1).round(9)
    order = np.argsort(np.where(np.isnan(distance), second - first, distance), kind="stable")
    return np.column_stack([first, second])[order[: 2 * len(channels)]]


def filters(sessions: Sequence[Session], channels: Sequence[str], hops: Hops) -> Arrays:
    """What `Spectra` needs, with every line that selection may choose from."""
    if len(channels) < 2:
        raise BadInput("The yong switch needs two channels for a bipolar signal. Use --switch-method fusion.")
    length = hops.count(WINDOW_S) * hops.length
    bins = range(1, int(_HIGHEST_HZ * length / hops.rate) + 1)
    highpass = design.iir(hops.rate, 0.5, None, order=2)
    stream, cleaner = Iir(highpass, len(channels), hops.length), WaveletCleaner(hops.rate, length)
    windows = [np.zeros((length, len(channels)))]
    for session in sessions:
        signal = [stream.step(hops.data).copy() for _ in each_hop(session, hops, stream.restart)]
        whole = len(signal) - len(signal) % hops.count(WINDOW_S)
        windows += list(np.reshape(signal[:whole], (-1, length, len(channels))))
    return {
        "highpass": highpass,
        "swing_uv": upper_fence(np.ptp(windows, axis=1)),
        "wavelet_power": np.median([cleaner.measure(window) for window in windows], axis=0),
        "lines": np.array([(*pair, line) for pair in neighbouring_pairs(channels) for line in bins]),
    }


def discriminant(features: Array, moving: Array, independent: float) -> tuple[list[int], Array]:
    chosen = stepwise(features, moving, independent, _MAX_FEATURES)
    return chosen, lda.fit(features[:, chosen], moving)
