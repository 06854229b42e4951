"""Runs the P300 graph on a flash's epochs."""

import numpy as np

from edgebci.core.decoders.p300.epochs import Window
from edgebci.core.decoders.p300.whitening import histories
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part
from edgebci.formats.bundle.model import Model


class Scorer:
    """The graph `score` maps `x`, one flattened epoch, to `y`. Its other inputs are weights that adapt.

    From version 3, where the param `histories` is true, a row of `x` is an epoch's `whitening.histories` instead,
    and the graph takes any number of rows. One run then scores a flash at every delay of the screen.
    """

    def __init__(self, part: Part, channels: int, count: int) -> None:
        """`count` epochs are scored at a time."""
        window, self._together = Window(*part.params["window"]), part.params.get("histories", False)
        self._model = Model(part.graphs["score"], count if self._together else 1)
        self._epochs = np.zeros((count, window.rows, channels))
        self._given = histories(self._epochs, window.before) if self._together else self._epochs[0]
        self._x, self._y = (
            self._model.inputs["x"].reshape(self._given.shape),
            self._model.outputs["y"].ravel(),
        )
        self._weights: Arrays | None = None

    def scores(self, epochs: Array, weights: Arrays) -> list[float]:
        if weights is not self._weights:
            self._weights = weights
            for name, array in self._model.inputs.items():
                if name != "x":
                    array[...] = weights[name]
        if self._together:
            self._epochs[...] = epochs
            self._x[...] = self._given
            self._model.run()
            return self._y.tolist()
        return [self._score(epoch) for epoch in epochs]

    def _score(self, epoch: Array) -> float:
        self._x[...] = epoch
        self._model.run()
        return self._y.item()
