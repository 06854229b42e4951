"""One set of weights at work: epochs in, a selection out, and how soon it could hear a stop."""

import math
from collections.abc import Sequence

import numpy as np

from edgebci.core.decoders.p300 import stop_time
from edgebci.core.decoders.p300.delay import ScreenDelay
from edgebci.core.decoders.p300.electrodes import Electrodes, Loudness
from edgebci.core.decoders.p300.scorer import Scorer
from edgebci.core.decoders.p300.stopping import Selection, create_rule
from edgebci.formats.arrays import Array, Arrays, median
from edgebci.formats.bundle.contents import Part

_FLAT = 0.05  # of the usual power: no rider's EEG is this quiet


def _variance_uv2(part: Part) -> float:
    """Of a typical electrode in the calibration. Version 1 has it only if it retrains."""
    if "covariance" in part.arrays:
        return float(median(np.diag(part.arrays["covariance"])))
    return float(part.params.get("variance_uv2", 0.0))


class Listener:
    def __init__(
        self, part: Part, weights: Arrays, scorer: Scorer, channels: tuple[str, ...], delay: ScreenDelay
    ) -> None:
        """`weights` are named as the part's arrays. Listeners share the scorer and the delay."""
        self.weights, self._scorer, self._channels = weights, scorer, channels
        self.trusted = bool(weights["trusted"])
        self._mean, self._deviation, self._separation = weights["calibration"].tolist()
        self.rule = create_rule(part.params["stopping"], part.params["rule"], self._separation, delay)
        self.electrodes: Electrodes | Loudness = Loudness()
        if "whitener" in weights:
            self.electrodes = Electrodes(weights["whitener"], weights["weights"], _variance_uv2(part))

    def scores(self, epochs: Array) -> Sequence[float]:
        """Standardised, so that an idle rider's are about 0 with a deviation of 1."""
        electrodes = self.electrodes
        if electrodes.left_out:
            epochs = electrodes.mend(epochs.copy())
        mean, deviation = self._mean, self._deviation * electrodes.spread
        return [(score - mean) / deviation for score in self._scorer.scores(epochs, self.weights)]

    def weigh(self, stimulus: int, epochs: Array, onset_s: float) -> Selection | None:
        """`epochs` are one flash's, at each delay of the screen."""
        scores = self.scores(epochs)
        return self.rule.observe(stimulus, scores, onset_s) if math.isfinite(sum(scores)) else None

    def flashes_to_stop(self, believed: float) -> tuple[float, dict[str, float]]:
        """How many it usually takes, and how many times more for each thing that is worse today.

        `believed` is the share of the separation to reckon with.
        """
        electrodes, usual = self.electrodes, self._separation * believed
        if (noise := electrodes.noise) < _FLAT or electrodes.silent:
            return self.rule.flashes_to_stop(usual), {stop_time.SILENT: math.inf}
        fewer = usual * electrodes.response
        today = fewer / math.sqrt(max(1.0, noise))
        steps = [self.rule.flashes_to_stop(each) for each in (usual, fewer, today)]
        lacking = stop_time.lacking([self._channels[index] for index in electrodes.left_out])
        if math.isinf(steps[1]):
            return steps[0], {lacking: math.inf}
        return steps[0], {lacking: steps[1] / steps[0], stop_time.NOISY: steps[2] / steps[1]}
