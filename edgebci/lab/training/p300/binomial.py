"""Sets the binomial stopping rule from held-out scores (Mendoza Montoya 2017, 5.4)."""

from typing import Any

from edgebci.formats.arrays import Array
from edgebci.lab.training.p300 import Options


def settings(scores: Array, targets: Array, options: Options) -> dict[str, Any]:
    """A flash counts as a hit above the midpoint of the two classes, which are thus weighed equally."""
    others = scores[~targets]
    threshold = float(scores[targets].mean() + others.mean()) / 2
    false_hit_rate = (int((others > threshold).sum()) + 1) / (len(others) + 2)  # never quite 0
    return {"threshold": threshold, "false_hit_rate": false_hit_rate, "max_error": 1 - options.confidence}
