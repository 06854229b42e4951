"""The statistics behind the sequential SSVEP decoder. Training and learning on the chair both use them.

At each line, a sum of n frames is complex Gaussian: with covariance n R at rest, and n R + n^2 S during a gaze.
R is the noise beside the line. S is the response: how strong it is, and how it lies over the electrodes.
Arrays of frames are frames x lines x electrodes.
"""

from dataclasses import dataclass, fields

import numpy as np

from edgebci.core.decoders.ssvep.filters import adjoint, on_pairs
from edgebci.core.decoders.ssvep.frames import frame_weight
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part

REAL_SHARE = 0.5  # noise reaches all electrodes at once, so its phase differences are mostly sampling error
OUTLIER_POWER = 2.0  # louder frames are scaled down to this, in units of the noise
PRIOR_PIECES = 3.0  # how many pieces of gaze it takes to outweigh the response that is assumed
DETUNES = np.linspace(-0.006, 0.006, 13)  # a flicker can run this far from its nominal frequency
# What a bundle without these params was trained with, and so what its thresholds suit.
_FIRST_PARAMS = {"shrinkage": 0.04, "response_share": 1.0, "assumed_left": 0.2}


def tuning(part: Part, name: str) -> float:
    return float(part.params.get(name, _FIRST_PARAMS[name]))


def demodulated(frames: Array, part: Part, detune_hz: Array | float = 0.0) -> Array:
    """`Framer`'s frames on one phase reference, so that a steady response is constant."""
    turns = np.arange(len(frames))[:, None] * (part.arrays["lines_hz"] + detune_hz) * part.params["hop_s"]
    return frames * np.exp(-2j * np.pi * turns)[:, :, None]


def beside(frames: Array, part: Part) -> Array:
    """What lies just beside each line. The first outputs, which would lack history, are left out."""
    taps = np.trim_zeros(part.arrays["combine"][-1])
    if len(frames) < len(taps):
        return frames[:0].astype(complex)
    return np.lib.stride_tricks.sliding_window_view(demodulated(frames, part), len(taps), axis=0) @ taps


def whitener(noise: Array, part: Part) -> Array:
    """Lines x electrodes x electrodes, which take the regularised noise to the identity."""
    powers = np.sort(np.einsum("kcc->kc", noise).real)
    quiet = np.maximum(powers[:, powers.shape[1] // 3], 1e-6 * powers[:, -1]) + 1e-12
    steadied = (1 - REAL_SHARE) * noise + REAL_SHARE * noise.real
    return np.linalg.inv(
        np.linalg.cholesky(
            steadied + tuning(part, "shrinkage") * quiet[:, None, None] * np.eye(len(powers[0]))
        )
    )


def whitened_power(frames: Array, whitening: Array) -> Array:
    """Frames x lines: the mean over components."""
    return (np.abs(whitening @ frames.transpose(1, 2, 0)) ** 2).mean(axis=1).T


def scatter(frames: Array, weights: Array) -> Array:
    """The weighted sum of outer products, by line. `weights` is frames x lines."""
    by_line = frames.transpose(1, 2, 0)
    return (by_line * weights.T[:, None, :]) @ adjoint(by_line)


def robust_scatter(sides: Array, usable: Array, noise: Array, part: Part) -> Array:
    """`scatter` with a bound on what any one frame can add (Huber's weights)."""
    return scatter(
        sides, usable / np.maximum(whitened_power(sides, whitener(noise, part)) / OUTLIER_POWER, 1.0)
    )


def fit_noise(sides: Array, usable: Array, part: Part) -> Array:
    count = usable.sum(axis=0)[:, None, None]
    noise = scatter(sides, usable) / count
    for _ in range(8):
        noise = robust_scatter(sides, usable, noise, part) / count
    return noise


@dataclass
class Response:
    """Sums over pieces of gaze, each short enough for the response to keep its phase. All are by line."""

    seen: Array  # lines x electrodes x electrodes: outer products of each piece's sum, over its count
    expected: Array  # the same, had there been noise alone
    pieces: Array
    frames: Array  # the weighted count
    tuning: Array  # lines x DETUNES: whitened energy at each

    @classmethod
    def empty(cls, lines: int, electrodes: int) -> "Response":
        seen, expected = np.zeros((2, lines, electrodes, electrodes), complex)
        return cls(seen, expected, np.zeros(lines), np.zeros(lines), np.zeros((lines, len(DETUNES))))

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Response":
        return cls(*(arrays[f"response_{each.name}"].copy() for each in fields(cls)))

    def arrays(self) -> Arrays:
        return {f"response_{each.name}": getattr(self, each.name).copy() for each in fields(self)}

    def add(self, piece: Array, target: int, noise: Array, part: Part, share: float = 1.0) -> None:
        """`share` is below 1 where pieces overlap."""
        own, whitening = part.arrays["owner"] == target, whitener(noise, part)
        total, count = piece_sum(piece, whitening, part, self.detune_hz(part))
        self.seen[own] += share * (total[:, :, None] * total[:, None, :].conj())[own] / count
        self.expected[own] += share * np.linalg.inv(adjoint(whitening) @ whitening)[own]
        self.pieces[own] += share
        self.frames[own] += share * count
        for index, detune in enumerate(DETUNES):
            total, count = piece_sum(piece, whitening, part, detune * part.arrays["lines_hz"])
            self.tuning[own, index] += share * whitened_power(total[None], whitening)[0, own] / count

    def fade(self, lines: Array, kept: float) -> None:
        for each in fields(self):
            getattr(self, each.name)[lines] *= kept

    def detune_hz(self, part: Part) -> Array:
        """By line. A target's harmonics share one detuning, which stays zero until the gazes show otherwise."""
        owner, electrodes = part.arrays["owner"], self.seen.shape[1]
        by_target = (owner[:, None] == owner) @ self.tuning * electrodes
        return (
            DETUNES[np.argmax(by_target - 4 * (DETUNES / DETUNES[-1]) ** 2, axis=1)] * part.arrays["lines_hz"]
        )

    def covariance(self) -> Array:
        """S, keeping only the directions that stand above what noise would give in so few pieces."""
        found = np.zeros_like(self.seen)
        for line in np.flatnonzero(self.pieces):
            root = np.linalg.cholesky(self.expected[line])
            inverse = np.linalg.inv(root)
            ratios, directions = np.linalg.eigh(inverse @ self.seen[line] @ adjoint(inverse))
            excess = np.maximum(ratios - 1 - np.sqrt(len(ratios) / self.pieces[line]), 0.0)
            patterns = root @ directions
            found[line] = (patterns * excess) @ adjoint(patterns) / self.frames[line]
        return found


def piece_sum(piece: Array, whitening: Array, part: Part, detune_hz: Array) -> tuple[Array, float]:
    """The weighted sum of a run of frames as the decoder would take it, and the sum of the weights."""
    power = whitened_power(piece, whitening).sum(axis=1) * piece.shape[2]
    weights = frame_weight(power, part.params)
    return np.tensordot(weights, demodulated(piece, part, detune_hz), 1), float(weights.sum())


def decoder_weights(noise: Array, response: Response, part: Part) -> Arrays:
    """Spatial filters that whiten R and make S diagonal, and each component's signal-to-noise ratio a frame."""
    whitening = whitener(noise, part)
    learned = (response.pieces / (response.pieces + PRIOR_PIECES))[:, None]
    # Where S leaves the axes open, take the noise's own, along which its bursts lie.
    tie_break = whitening @ adjoint(whitening)
    tie_break *= 1e-6 / np.einsum("kcc->k", tie_break).real[:, None, None]
    snr, axes = np.linalg.eigh(whitening @ response.covariance() @ adjoint(whitening) + tie_break)
    snr = (
        learned * tuning(part, "response_share") * np.maximum(snr, 0.0)
        + (1 - (1 - tuning(part, "assumed_left")) * learned) * part.arrays["assumed_snr"][:, None]
    )
    return {
        "filters": on_pairs(adjoint(axes) @ whitening),
        "snr": snr[:, None, :],
        "detune_hz": response.detune_hz(part),
    }
