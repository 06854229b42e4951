"""Fits the sequential decoder: the noise, the response, and thresholds that keep to a budget."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edgebci.core.decoders.ssvep.frames import Framer
from edgebci.core.learners.ssvep import model
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part
from edgebci.lab.training.ssvep import budget, evidence_model, lines
from edgebci.lab.training.ssvep.options import Options
from edgebci.lab.training.ssvep.stretches import Stretch

KNEE = 3.0  # nats
ONSET_S = 0.8  # finding the target, and the response building up
_LAST_RESORT = 1e-3
PIECE_S, PIECE_STEP_S = 2.5, 0.5


class SequentialTrainer:
    def __init__(
        self, stream: Stream, freqs_hz: Sequence[float], notched_hz: Sequence[float], options: Options
    ) -> None:
        self._design = lines.design(stream, freqs_hz, notched_hz)
        self._stream, self._options, self._targets = stream, options, len(freqs_hz)
        self._frames: dict[Stretch, Array] = {}

    def fit(self, stretches: Sequence[Stretch], with_response: bool = True) -> Part:
        design = self._design
        noise = self._fit_noise(stretches)
        response = self._fit_response(stretches if with_response else [], noise)
        weights = model.decoder_weights(noise, response, design)
        estimator = evidence_model.GazeEvidence(np.eye(self._targets)[design.arrays["owner"]], KNEE)
        part = replace(
            design,
            arrays=design.arrays | weights | response.arrays() | {"noise": noise},
            graphs={"evidence": evidence_model.export(estimator, weights, len(design.arrays["combine"]) - 1)},
        )
        tails = budget.null_tails(part, [self.frames(each) for each in stretches if each.target is None])
        thresholds = {
            "thresholds": [
                budget.threshold(own, self._options.false_per_hour / self._targets) for own in tails
            ],
            "stop_thresholds": [
                budget.stop_threshold(own, self._options.false_stops_per_hour) for own in tails
            ],
        }
        return replace(part, params=part.params | thresholds)

    def frames(self, stretch: Stretch) -> Array:
        if stretch not in self._frames:
            self._frames[stretch] = stretch.frames(Framer(self._design, self._stream))
        return self._frames[stretch]

    def _fit_noise(self, stretches: Sequence[Stretch]) -> Array:
        """A gaze at a close neighbour lies just where a line's noise is read, so it is a last resort."""
        design = self._design
        sides = [model.beside(self.frames(each), design) for each in stretches]
        gazed = np.array([-1 if each.target is None else each.target for each in stretches])
        clear = np.maximum(design.arrays["undisturbed"][gazed], gazed[:, None] == design.arrays["owner"])
        usable = np.repeat(np.maximum(clear, _LAST_RESORT), [len(each) for each in sides], axis=0)
        return model.fit_noise(np.concatenate(sides), usable, design)

    def _fit_response(self, stretches: Sequence[Stretch], noise: Array) -> model.Response:
        response = model.Response.empty(*noise.shape[:2])
        onset, length, step = (
            round(s / self._design.params["hop_s"]) for s in (ONSET_S, PIECE_S, PIECE_STEP_S)
        )
        for stretch in stretches:
            if stretch.target is not None:
                frames = self.frames(stretch)[onset:]
                starts = range(0, max(1, len(frames) - length + 1), step)
                share = max(1.0, len(frames) / length) / len(starts)
                for start in starts:
                    response.add(frames[start : start + length], stretch.target, noise, self._design, share)
        return response
