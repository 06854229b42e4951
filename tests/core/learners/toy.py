"""A small adapting bundle: a switch on three Gaussian features, of which the first rises with movement."""

import numpy as np

from edgebci.core.stream import Lesson
from edgebci.formats.bundle.contents import Bundle, Part

DIGEST = "a" * 64
FALSE_SHARE = 0.02


def part(adapt="alda-bias", **params):
    random = np.random.default_rng(0)
    arrays = {
        "coef": np.array([[1.0], [0.0], [0.0]]),
        "intercept": np.array([-2.05]),
        "rest": random.normal(size=(400, 3)),
        "moving": random.normal((3, 0, 0), size=(400, 3)),
    }
    params = {"update_every": 10, "update_rate": 0.01, "false_share": FALSE_SHARE} | params
    return Part("fusion", params, arrays, adapt=adapt)


def bundle(adapt="alda-bias"):
    return Bundle(250.0, ("C3",), Part("notch"), {"switch": part(adapt)}, rider="Toy", digest=DIGEST)


def lesson(windows=10, mean=(1, 0, 0), idle=True, seed=1):
    features = np.random.default_rng(seed).normal(mean, size=(windows, 3))
    return Lesson("switch", {"features": features, "idle": np.full(windows, idle)})
