"""Chooses how fast the switch learns, by rehearsing on the end of the calibration (Yong et al., III.C)."""

from dataclasses import replace
from typing import Any

import numpy as np

from edgebci.core.decoders.switch.lessons import LESSON_WINDOWS
from edgebci.core.decoders.switch.trigger import Trigger
from edgebci.core.learners.switch import create
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part
from edgebci.lab.training.switch import Options
from edgebci.lab.training.switch.threshold import outcome, presses
from edgebci.lab.training.switch.windows import Windows

_MAX_POOL = 1200  # windows of each class that the bundle carries
# The slowest comes first, and wins a tie.
_CANDIDATES = {"update_every": (100, 50), "update_rate": (0.001, 0.003, 0.01, 0.03, 0.1)}


def pools(features: Array, moving: Array) -> Arrays:
    classes = {"rest": features[~moving], "moving": features[moving]}
    return {name: rows[:: -(-len(rows) // _MAX_POOL) or 1] for name, rows in classes.items()}


def pace(
    part: Part,
    stream: Stream,
    options: Options,
    windows: Windows,
    features: Array,
    usable: Array,
    period_s: float,
) -> dict[str, Any]:
    """The learner's one parameter. `features` are held out and smoothed; rest stands in for a gaze away."""
    name = "update_rate" if options.adapt.startswith("pmean") else "update_every"
    if (given := getattr(options, name)) is not None:
        return {name: given}
    split = 2 * len(features) // 3
    earlier = usable & (windows.quiet | windows.settled & windows.moving) & (np.arange(len(features)) < split)
    start = pools(features[earlier], windows.moving[earlier])
    if min(map(len, start.values())) < LESSON_WINDOWS:
        return {name: _CANDIDATES[name][0]}

    def merit(candidate: float) -> float:
        learner = create(
            replace(part, params=part.params | {name: candidate}, arrays=part.arrays | start), stream
        )
        weights, scores = part.arrays, np.full(len(features), -np.inf)
        for first in range(split, len(features), LESSON_WINDOWS):
            rows = slice(first, first + LESSON_WINDOWS)
            scores[rows] = features[rows] @ weights["coef"][:, 0] + weights["intercept"]
            idle = windows.quiet[rows]
            weights = (
                learner.learn({"features": features[rows][usable[rows]], "idle": idle[usable[rows]]})
                or weights
            )
        pressed = presses(scores, usable, Trigger(part.params["debounce"], part.params["release"]))
        found = outcome(windows, pressed, period_s, slice(split, None))
        # A false press past the budget must be undone, so it costs two good ones.
        return found.caught - 2 * max(0.0, found.false - options.false_per_min * found.rest_min)

    return {name: max(_CANDIDATES[name], key=merit)}
