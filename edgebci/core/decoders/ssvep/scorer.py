"""From frames to evidence: for each target, the log-likelihood ratio that a gaze began each of several times ago."""

import numpy as np

from edgebci.core.decoders.ssvep.electrodes import ElectrodeWatch
from edgebci.core.decoders.ssvep.filters import from_pairs, on_pairs, with_extra_noise
from edgebci.core.decoders.ssvep.frames import frame_weight
from edgebci.core.signal.dsp.ring import Ring
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part
from edgebci.formats.bundle.model import Model

WEIGHTS = ("filters", "snr", "detune_hz")  # what a learner may replace
MAX_DETUNE = 0.02  # of a line's frequency
MAX_CONDITION = 1e7
# A burst of a second costs a third of the clarity, and lasting noise shows within a gaze.
WEIGHT_MEMORY_S = 3.0
_FRAMES_A_CLARITY = (
    3  # the noise beside the lines is followed over seconds, so it need not be read every frame
)


def _measured_snr(arrays: Arrays) -> Array:
    """Lines x components. Once gazes were seen, the response that is assumed everywhere is nothing to rely on."""
    snr = arrays["snr"][:, 0]
    if snr.shape[1] == 1:
        return snr
    return snr - 0.9 * snr.min(axis=1, keepdims=True) * (arrays["response_pieces"] > 0)[:, None]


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
        self._beside_frames = len(np.trim_zeros(self._combine[-1], "f"))
        self._change = np.zeros((lines, width, width))
        # By held target, then none: the rate at which each line's noise is followed.
        self._rates = self._params["noise_rate"] * arrays["undisturbed"][:, :, None, None]
        self._phase = np.ones((lines, 1), complex)
        self._turn = np.ones((lines, 1), complex)
        self._owners = np.eye(self.evidence.shape[1])[arrays["owner"]]
        self._trained_snr = _measured_snr(arrays)
        self._trained_patterns = np.linalg.inv(from_pairs(arrays["filters"]))
        self._usual = self._trained_snr.sum(axis=1) @ self._owners
        self._weight = 1.0  # of recent frames
        self._shares: list[float] | None = None  # by target: the clarity before that weight
        self._weight_rate = self._params["hop_s"] / WEIGHT_MEMORY_S
        self._watch = ElectrodeWatch(lines, width // 2, self._params["power_scale"] * lines * width / 2)
        self.load({name: arrays[name] for name in WEIGHTS})
        self._expect_model_noise()
        self.restart()

    def clarity(self, target: int) -> float:
        """The signal-to-noise ratio that the calibration's response would have now, over its usual."""
        if self._shares is None:
            filters = self._inputs["filters"]
            recent = np.einsum("kic,kic->kc", self._inputs["nearby"] @ filters, filters)
            snr = self._proven_snr / np.maximum(recent[:, ::2] + recent[:, 1::2], 1.0)
            self._shares = (snr.sum(axis=1) @ self._owners / self._usual).tolist()
        return self._weight * self._shares[target]

    def leave_out(self, out: Array) -> None:
        """By electrode: whether it carries nothing of its own."""
        if self._watch.leave_out(out):
            self._weigh_electrodes()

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
        filters = from_pairs(weights["filters"])
        if np.linalg.cond(filters).max() > MAX_CONDITION:
            raise ValueError("the SSVEP weights have filters that lose an electrode")
        self._filters, self._snr = filters, weights["snr"][:, 0].copy()
        self._watch.expect(filters)
        self._weigh_electrodes()
        self._turn[:, 0] = np.exp(
            -2j * np.pi * (self._lines_hz + weights["detune_hz"]) * self._params["hop_s"]
        )

    def restart(self) -> None:
        self._history.restart(0)
        self.evidence[...] = 0.0

    def step(self, frame: Array, held: int | None = None, scored: bool = True) -> None:
        """`frame` is `Framer`'s. The noise is not followed at lines that a gaze at `held` would disturb.

        Unless `scored`, only the noise is followed, and `evidence` is stale.
        """
        inputs, row, history = self._inputs, self._row, self._history
        if self._watch.step(frame):
            self._weigh_electrodes()
        self._phase *= self._turn
        np.multiply(frame, self._phase, out=self._frame)
        np.matmul(self._frame_pairs, inputs["filters"], out=self._whitened)
        row[0, -1] = 1.0
        row *= frame_weight(float(self._whitened_flat.dot(self._whitened_flat)), self._params)
        self._weight += self._weight_rate * (float(row[0, -1]) - self._weight)
        history.write(row)
        if history.stop % _FRAMES_A_CLARITY == 0:
            self._shares = None
        frames = self._window()
        rows = slice(0 if scored else -1, None)
        self._combine[rows].dot(frames, self._totals[rows])
        if history.stop >= self._beside_frames:
            self._follow_noise(
                self._beside_gain.dot(frames[:, -1]), self._rates[-1 if held is None else held]
            )
        if scored:
            inputs["sums"][...], inputs["counts"][...] = self._window_sums, self._window_counts
            self._model.run()

    def _weigh_electrodes(self) -> None:
        filters, snr = self._filters, self._snr
        if self._watch.extra is not None:
            filters, snr = with_extra_noise(filters, snr, self._watch.extra)
        self._inputs["filters"][...], self._inputs["snr"][:, 0] = on_pairs(filters), snr
        # A learned response may be a guess that has grown with the noise, so the time rests on the trained one.
        trained = np.abs(filters @ self._trained_patterns) ** 2 @ self._trained_snr[:, :, None]
        self._proven_snr, self._shares = np.minimum(snr, trained[:, :, 0]), None
        if self._watch.eased:
            self._expect_model_noise()  # else the noise that has gone would be remembered for a minute

    def _expect_model_noise(self) -> None:
        patterns = np.linalg.inv(self._inputs["filters"])
        self._inputs["nearby"][...] = patterns.swapaxes(1, 2) @ patterns / 2

    def _window(self) -> Array:
        return self._history.latest(self._history.capacity)

    def _follow_noise(self, mean_weight: float, rates: Array) -> None:
        change, nearby = self._change, self._inputs["nearby"]
        self._beside *= mean_weight**-0.5
        np.matmul(self._beside.swapaxes(1, 2), self._beside, out=change)
        change -= nearby
        change *= rates
        nearby += change
