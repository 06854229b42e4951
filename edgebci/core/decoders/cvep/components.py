"""From blocks of EEG to rows of a few whitened components, with whichever electrodes are sound."""

import numpy as np

from edgebci.core.stream import Block, Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part
from edgebci.formats.bundle.model import Model

_LEAST_SHARE = 0.01


class Components:
    """The graph `components` maps `x`, a hop with the samples before it, to `y`, rows x components.

    Its input `filter` holds the whitening and the spatial filter in one: (lags x electrodes) x components.
    The array `band` weighs a hop's power as the templates do, so only noise that could pass for a code counts.
    """

    def __init__(self, part: Part, stream: Stream) -> None:
        self._model = Model(part.graphs["components"])
        self._window, self._filter = self._model.inputs["x"], self._model.inputs["filter"]
        self._arrays, self._columns = part.arrays, part.params["columns"]
        self.rows = self._model.outputs["y"]
        self.thin: int = part.params["thin"]  # samples of the stream to a row
        self.hop = self.thin * len(self.rows)
        if self._window.shape[1] != len(stream.channels) or self.hop % stream.block:
            raise ValueError("its coded decoder was made for another stream")
        self._places = np.split(self._window[-self.hop :], self.hop // stream.block)  # a view for each block
        self._past, self._next_past = self._window[: -self.hop], self._window[self.hop :]
        self._flat = self.rows.reshape(-1)
        self._band, self._in_band = part.arrays["band"], np.zeros(self.rows.size)
        self._filled = -1
        self.power = 1.0  # of the last hop: 1 is as in the calibration
        self._weigh(None)

    def restart(self) -> None:
        self._filled = -1

    def add(self, block: Block) -> bool:
        """True when this block completes a hop."""
        filled = self._filled
        if filled < 0:
            self._window[...], filled = block.data[0], 0
        self._places[filled][...] = block.data
        self._filled = filled = (filled + 1) % len(self._places)
        if filled:
            return False
        if block.weights is not self._weights:
            self._weigh(block.weights)
        self._model.run()
        self._past[...] = self._next_past
        self.power = float(self._band.dot(self._flat, self._in_band).dot(self._flat)) / self._usual_power
        return True

    def _weigh(self, weights: Array | None) -> None:
        """Estimates the same components from what is left. `share` is how much of the evidence that keeps."""
        whole, covariance, response = (self._arrays[name] for name in ("filter", "covariance", "response"))
        self._weights, self.share, self._usual_power = weights, 1.0, 1.0
        if weights is None or (weights[self._columns] == 1).all():
            self._filter[...] = whole
            return
        # A weight is the share of an electrode's power that is its own, and the rest is taken as white noise.
        kept = np.tile(np.sqrt(weights[self._columns]), len(whole) // len(self._columns))[:, None]
        seen = kept * covariance * kept.T + np.diag(covariance) * (1 - kept**2) * np.eye(len(whole))
        wanted = kept * (covariance @ whole)
        solved = np.linalg.solve(seen, wanted)
        noise = wanted.T @ solved
        matched = self._band[: len(noise), : len(noise)]
        noise_share = max(float((noise * matched).sum() / matched.trace()), 1e-9)
        response_share = max(0.0, float((kept * solved * response).sum() / (whole * response).sum()))
        gain = response_share / noise_share
        self._filter[...] = gain * kept * solved
        self.share = min(1.0, max(_LEAST_SHARE, gain * response_share))
        self._usual_power = max(1e-9, gain**2 * noise_share)
