"""The fixed design of the sequential decoder: which lines it reads, and over which windows it sums them."""

from collections.abc import Sequence

import numpy as np

from edgebci.core.decoders.ssvep import frames
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part
from edgebci.lab.training.ssvep.targets import electrodes, harmonics

HOP_BLOCKS = 5
FRAME_HOPS = 2
WINDOWS_S = (0.6, 0.9, 1.3, 1.8, 2.5, 3.4, 4.5, 6.0)
# Nats against each window as the start of a gaze at STOP. Flicker seen from the corner of the eye gives a faint
# response that only the long ones gather.
STOP_COSTS = (0.0, 0.0, 0.0, 0.5, 1.0, 1.2, 1.2, 1.2)
HOLDING_S = 4.5  # a longer window may begin a gaze, but cannot keep one going
ENDING_SPANS_S = (1.8, 3.4)  # each is tested for a gaze that stopped ENDING_S ago
ENDING_S = (0.6, 0.9, 1.3)
ABSENCE_S = 1.8
BESIDE_S = 1.2  # the noise is read about 1 / BESIDE_S Hz to each side of a line
BESIDE_LAG_S = 0.8  # and this much earlier, or the onset of a gaze would count as noise against itself
NEARBY_MEMORY_S = 6.0
DISTURBED_HZ = 1.9  # a gaze reaches the noise estimate of lines closer than this
# Of each component of 8 electrodes, in a second, by harmonic: what a rider is assumed to have until measured.
ASSUMED_SNR = (0.3, 0.3, 0.08)
QUIET_POWER = 0.7  # a frame quieter than this, in units of the noise, counts no more for it
SHRINKAGE = 0.015  # of a quiet electrode's power, added to each
RESPONSE_SHARE = 0.6  # the test is tuned to this much of the mean response, which has yet to build up
ASSUMED_LEFT = 0.05  # the share of the assumed response that always stays, since caps shift
LEAD = 3.0  # nats by which a target must beat its rivals
ENDING = 2.8  # nats for "it has stopped" over "it goes on"


def design(stream: Stream, freqs_hz: Sequence[float], notched_hz: Sequence[float]) -> Part:
    """A part with everything that needs no data."""
    hop = HOP_BLOCKS * stream.block
    hop_s, columns = hop / stream.rate, electrodes(stream.channels)
    owner, order = harmonics(freqs_hz, len(ASSUMED_SNR), stream.rate, notched_hz)
    lines_hz = np.array(freqs_hz)[owner] * order
    taper = frames.taper(FRAME_HOPS * hop)
    # The noise of neighbouring frames is correlated, since they overlap.
    overlap = np.correlate(taper, taper, "full")[len(taper) - 1 :: hop] / (taper @ taper)
    long_run_gain = 2 * overlap.sum() - 1
    windows, ending_rows, combine = _windows(hop_s)
    beside = np.zeros(combine.shape[1])
    taps = _beside_taps(2 * round(BESIDE_S / hop_s / 2), overlap) * np.sqrt(long_run_gain)
    lag = round(BESIDE_LAG_S / hop_s)
    beside[-lag - len(taps) : -lag] = taps
    distance_hz = np.abs(lines_hz[:, None] - lines_hz)
    undisturbed = [distance_hz[owner == target].min(axis=0) > DISTURBED_HZ for target in range(len(freqs_hz))]
    return Part(
        method="sequential",
        params={
            "hop_blocks": HOP_BLOCKS,
            "hop_s": hop_s,
            "window_frames": windows,
            "ending_rows": ending_rows,
            "absence_row": WINDOWS_S.index(ABSENCE_S),
            "lead": LEAD,
            "ending": ENDING,
            "noise_rate": hop_s / NEARBY_MEMORY_S,
            "power_scale": float(long_run_gain / (len(lines_hz) * len(columns))),
            "quiet_power": QUIET_POWER,
            "shrinkage": SHRINKAGE,
            "response_share": RESPONSE_SHARE,
            "assumed_left": ASSUMED_LEFT,
            "stop_costs": list(STOP_COSTS),
            "holding_rows": WINDOWS_S.index(HOLDING_S) + 1,
        },
        arrays={
            "columns": columns,
            "lines_hz": lines_hz,
            "owner": owner,
            "kernel": frames.kernel(taper, lines_hz / stream.rate),
            "combine": np.vstack([combine, beside]),
            "undisturbed": np.array([*undisturbed, np.ones(len(lines_hz))], dtype=float),
            "assumed_snr": np.array(ASSUMED_SNR)[order - 1] * hop_s * np.sqrt(8 / len(columns)),
        },
    )


def _beside_taps(length: int, overlap: Array) -> Array:
    """One cycle of a sine, which sums to zero, scaled to keep the power of white noise."""
    taps = np.sin(2 * np.pi * (np.arange(length) + 0.5) / length)
    lags = np.correlate(taps, taps, "full")[length - 1 :][: len(overlap)]
    return taps / np.sqrt(2 * lags @ overlap - lags[0])


def _windows(hop_s: float) -> tuple[list[int], list[list[int]], Array]:
    """The windows' lengths in frames, the rows for each ending test, and every row's frames, oldest first."""
    windows = [round(seconds / hop_s) for seconds in WINDOWS_S]
    age = np.arange(windows[-1])[::-1]
    rows, ending_rows = [age < length for length in windows], []
    for whole in map(WINDOWS_S.index, ENDING_SPANS_S):
        for newer in map(WINDOWS_S.index, ENDING_S):
            ending_rows.append([len(rows), whole, newer])
            rows.append(rows[whole] & ~rows[newer])
    return windows, ending_rows, np.array(rows, dtype=float)
