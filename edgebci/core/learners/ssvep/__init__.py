"""The SSVEP decoder's null follows the rider, and its response can be learned from the gazes it is sure of."""

import numpy as np

from edgebci.core.learners.ssvep import model
from edgebci.core.learners.ssvep.model import Response
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part

NOISE_MEMORY_S = 25.0
TRAINED_SHARE = 0.3
MIN_GAIN = 0.06  # nats a component, on frames not yet learned from, before a new null replaces the one in use
PIECE_S = (1.5, 2.5)  # the shortest and longest run of held frames to learn a response from
MAX_PIECES = 24.0  # then older ones fade
SURE = 1.0  # a piece must, by itself, score this many thresholds
VALIDATION_MEMORY = 0.9  # a piece


def create(part: Part, stream: Stream) -> "SsvepLearner":
    return SsvepLearner(part)


class SsvepLearner:
    """The null is measured beside each line, and not at all near a held gaze, so no gaze is learned as rest.

    Every lesson first tests what earlier ones taught. Thresholds are not among the weights.
    """

    def __init__(self, part: Part) -> None:
        self._part = part
        self._learns_response = {"null": False, "null-response": True}[part.adapt]
        self._trained = Response.from_arrays(part.arrays)
        self._response = Response.from_arrays(part.arrays)
        self._noise = part.arrays["noise"].copy()
        self._noise_in_use = self._noise.copy()
        # By target: how much better the learned response has scored new gazes than the bundle's did.
        self._advantage = np.zeros(len(part.params["freqs_hz"]))

    def learn(self, lesson: Arrays) -> Arrays | None:
        frames, held = lesson["frames"].astype(complex), lesson["held"]
        if not np.isfinite(frames).all():
            return None
        taught = self._learns_response and self._learn_response(frames, held)
        if not self._learn_noise(frames, held) and not taught:
            return None
        return model.decoder_weights(self._anchored_noise(), self._validated_response(), self._part)

    def state(self) -> Arrays:
        own = {"noise": self._noise, "noise_in_use": self._noise_in_use, "advantage": self._advantage}
        return {name: array.copy() for name, array in own.items()} | self._response.arrays()

    def restore(self, state: Arrays) -> None:
        for name, own in self.state().items():
            found = state.get(name)
            if (
                found is None
                or (found.shape, found.dtype) != (own.shape, own.dtype)
                or not np.isfinite(found).all()
            ):
                raise ValueError(f"the saved SSVEP state has no fitting {name}")
        try:
            for name in ("noise", "noise_in_use"):
                model.decoder_weights(state[name], Response.from_arrays(state), self._part)
        except np.linalg.LinAlgError as error:
            raise ValueError("the saved SSVEP state holds a covariance that cannot be one") from error
        self._noise, self._noise_in_use = state["noise"].copy(), state["noise_in_use"].copy()
        self._advantage, self._response = state["advantage"].copy(), Response.from_arrays(state)

    def _learn_noise(self, frames: Array, held: Array) -> bool:
        """True if the null in use was replaced."""
        sides = model.beside(frames, self._part)
        span = len(frames) - len(sides) + 1
        usable = np.lib.stride_tricks.sliding_window_view(
            self._part.arrays["undisturbed"][held], span, 0
        ).min(-1)
        if not usable.any():
            return False
        newer, older = (_fit(sides, usable, each, self._part) for each in (self._noise, self._noise_in_use))
        rate = len(frames) * self._part.params["hop_s"] / NOISE_MEMORY_S / len(sides)
        kept = 1 - rate * usable.sum(axis=0)[:, None, None]
        self._noise = kept * self._noise + rate * model.robust_scatter(sides, usable, self._noise, self._part)
        if newer - older < MIN_GAIN:
            return False
        self._noise_in_use = self._noise.copy()
        return True

    def _anchored_noise(self) -> Array:
        """Seconds of EEG give a rough covariance, so it keeps some of the calibration's, scaled down if louder."""
        trained = self._part.arrays["noise"]
        powers = [
            np.median(np.einsum("kcc->kc", each).real, axis=1) for each in (self._noise_in_use, trained)
        ]
        scale = np.minimum(powers[0] / (powers[1] + 1e-12), 1.0)[:, None, None]
        return (1 - TRAINED_SHARE) * self._noise_in_use + TRAINED_SHARE * scale * trained

    def _learn_response(self, frames: Array, held: Array) -> bool:
        part, taught = self._part, False
        shortest, longest = (round(seconds / part.params["hop_s"]) for seconds in PIECE_S)
        for run in np.split(np.arange(len(held)), np.flatnonzero(np.diff(held)) + 1):
            target, piece = int(held[run[0]]), frames[run[:longest]]
            if target < 0 or len(piece) < shortest:
                continue
            learned, trained = (self._score(piece, target, each) for each in (self._response, self._trained))
            if max(learned, trained) < SURE * part.params["thresholds"][target]:
                continue
            self._advantage[target] = VALIDATION_MEMORY * self._advantage[target] + learned - trained
            self._response.add(piece, target, self._noise_in_use, part)
            own = part.arrays["owner"] == target
            self._response.fade(own, min(1.0, MAX_PIECES / self._response.pieces[own].max()))
            taught = True
        return taught

    def _validated_response(self) -> Response:
        """The bundle's own response for each target at which the learned one has done worse."""
        worse = (self._advantage < 0)[self._part.arrays["owner"]]
        arrays = self._response.arrays()
        for name, trained in self._trained.arrays().items():
            arrays[name][worse] = trained[worse]
        return Response.from_arrays(arrays)

    def _score(self, piece: Array, target: int, response: Response) -> float:
        """The log-likelihood ratio of a gaze at this target throughout the piece."""
        weights = model.decoder_weights(self._noise_in_use, response, self._part)
        total, count = model.piece_sum(
            piece, model.whitener(self._noise_in_use, self._part), self._part, weights["detune_hz"]
        )
        energy = np.abs((total.view(float)[:, None] @ weights["filters"]).view(complex)) ** 2
        spread = 1 + count * weights["snr"]
        return float(
            (energy * weights["snr"] / spread - np.log(spread))[self._part.arrays["owner"] == target].sum()
        )


def _fit(sides: Array, usable: Array, noise: Array, part: Part) -> float:
    """The mean log-likelihood a component under this null, with Huber's tails."""
    whitening = model.whitener(noise, part)
    power = model.whitened_power(sides, whitening)
    limit = model.OUTLIER_POWER
    cost = np.minimum(power, limit) + limit * np.log(np.maximum(power / limit, 1.0))
    return float(
        np.average(2 * np.log(np.einsum("kcc->kc", whitening).real).mean(axis=1) - cost, weights=usable)
    )
