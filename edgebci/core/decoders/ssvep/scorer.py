"""From frames to evidence: for each target, the log-likelihood ratio that a gaze began each of several times ago."""

import numpy as np

from edgebci.core.decoders.ssvep.frames import frame_weight
from edgebci.core.signal.dsp.ring import Ring
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part
from edgebci.formats.bundle.model import Model

WEIGHTS = ("filters", "snr", "detune_hz")  # what a learner may replace
MAX_DETUNE = 0.02  # of a line's frequency


class Scorer:
    """Sums frames over each window and runs the model on the sums.

    The model's complex values are pairs of reals. The last row of `combine` is no window: it passes what lies just
    beside each line and nothing of a steady response, so its power measures the noise even during a gaze.
    """

    def __init__(self, part: Part, shift_hz: float = 0.0) -> None:
        """`shift_hz` moves every line, to see what noise alone scores."""
        arrays, self._params = part.arrays, part.params
        self._model = Model(part.graphs["evidence"])
        self._inputs = self._model.inputs
        self.evidence = self._model.outputs["evidence"]  # windows x targets
        self._combine, self._lines_hz = arrays["combine"], arrays["lines_hz"] + shift_hz
        lines, width, _ = arrays["filters"].shape
        self._history = Ring(self._combine.shape[1], lines * width + 1)
        self._row = np.zeros((1, lines * width + 1))  # a weighted frame, then its weight
        self._frame = self._row[0, :-1].view(complex).reshape(lines, -1)
        self._frame_pairs = self._row[0, :-1].reshape(lines, 1, width)
        self._whitened = np.zeros((lines, 1, width))
        self._whitened_flat = self._whitened.reshape(-1)
        self._totals = np.zeros((len(self._combine), lines * width + 1))
        self._window_sums = self._totals[:-1, :-1].reshape(-1, lines, width).swapaxes(0, 1)
        self._window_counts = self._totals[:-1, -1:]
        self._beside = self._totals[-1, :-1].reshape(lines, 1, width)
        self._beside_gain = self._combine[-1] ** 2 / (self._combine[-1] ** 2).sum()
        self._beside_frames = int(np.count_nonzero(self._combine[-1]))
        self._change = np.zeros((lines, width, width))
        # By held target, then none: the rate at which each line's noise is followed.
        self._rates = self._params["noise_rate"] * arrays["undisturbed"][:, :, None, None]
        self._phase = np.ones((lines, 1), complex)
        self._turn = np.ones((lines, 1), complex)
        self.load({name: arrays[name] for name in WEIGHTS})
        self._inputs["nearby"][...] = np.linalg.inv(arrays["filters"] @ arrays["filters"].swapaxes(1, 2)) / 2
        self._weight = 1.0  # of recent frames
        self._trained = [
            (own, arrays["filters"][own], arrays["snr"][own, 0])
            for own in (np.flatnonzero(arrays["owner"] == target) for target in np.unique(arrays["owner"]))
        ]
        self.restart()

    def slowdown(self, target: int) -> float:
        """By how much the recent noise lowers the signal-to-noise ratio that the bundle's own filters had."""
        own, filters, snr = self._trained[target]
        recent = ((self._inputs["nearby"][own] @ filters) * filters).sum(axis=1)
        return (
            float(snr.sum() / (snr / np.maximum(recent[:, ::2] + recent[:, 1::2], 1.0)).sum()) / self._weight
        )

    def load(self, weights: Arrays) -> None:
        """Raises ValueError, changing nothing, if the weights do not fit."""
        shapes = {"filters": self._inputs["filters"].shape, "snr": self._inputs["snr"].shape}
        shapes["detune_hz"] = self._lines_hz.shape
        for name, shape in shapes.items():
            array = weights.get(name)
            if array is None or array.shape != shape or array.dtype != float or not np.isfinite(array).all():
                raise ValueError(f"the SSVEP weights need finite {name} of shape {shape}")
        if weights["snr"].min() < 0 or np.abs(weights["detune_hz"] / self._lines_hz).max() > MAX_DETUNE:
            raise ValueError("the SSVEP weights are out of range")
        self._inputs["filters"][...], self._inputs["snr"][...] = weights["filters"], weights["snr"]
        self._turn[:, 0] = np.exp(
            -2j * np.pi * (self._lines_hz + weights["detune_hz"]) * self._params["hop_s"]
        )

    def restart(self) -> None:
        self._history.restart(0)
        self.evidence[...] = 0.0

    def step(self, frame: Array, held: int | None = None) -> None:
        """`frame` is `Framer`'s. The noise is not followed at lines that a gaze at `held` would disturb."""
        inputs, row, history = self._inputs, self._row, self._history
        self._phase *= self._turn
        np.multiply(frame, self._phase, out=self._frame)
        np.matmul(self._frame_pairs, inputs["filters"], out=self._whitened)
        row[0, -1] = 1.0
        row *= frame_weight(float(self._whitened_flat.dot(self._whitened_flat)), self._params)
        self._weight += self._params["noise_rate"] * 2 * (float(row[0, -1]) - self._weight)
        history.write(row)
        frames = self._window()
        self._combine.dot(frames, self._totals)
        inputs["sums"][...], inputs["counts"][...] = self._window_sums, self._window_counts
        if history.stop >= self._beside_frames:
            self._follow_noise(
                self._beside_gain.dot(frames[:, -1]), self._rates[-1 if held is None else held]
            )
        self._model.run()

    def _window(self) -> Array:
        return self._history.latest(self._history.capacity)

    def _follow_noise(self, mean_weight: float, rates: Array) -> None:
        change, nearby = self._change, self._inputs["nearby"]
        self._beside *= mean_weight**-0.5
        np.matmul(self._beside.swapaxes(1, 2), self._beside, out=change)
        change -= nearby
        change *= rates
        nearby += change
