"""The runtime with scipy's filters and scikit-learn's estimators in place of its own, to compare with.

Everything else is shared. So each filter and model runs exactly when the runtime's does, on the same samples, and
the plain version keeps every saving that a careful user of numpy could make too.
"""

from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import signal

from edgebci.core.engine import Engine
from edgebci.core.signal.dsp.iir import Iir
from edgebci.formats.arrays import Array


class SosFilter:
    """Stands in for `Iir`: `sosfilt`, with its state carried."""

    def __init__(self, sos: Array) -> None:
        self._sos, self._settled = sos, signal.sosfilt_zi(sos)[:, :, None]
        self._state: Array | None = None

    def restart(self) -> None:
        self._state = None

    def step(self, samples: Array) -> Array:
        if self._state is None:
            self._state = self._settled * samples[0]
        out, self._state = signal.sosfilt(self._sos, samples, axis=0, zi=self._state)
        return out


class SosBank:
    """Stands in for `IirBank`."""

    def __init__(self, cascades: Sequence[Array]) -> None:
        self._filters = [SosFilter(sos) for sos in cascades]

    def restart(self) -> None:
        for each in self._filters:
            each.restart()

    def step(self, samples: Array) -> Array:
        return np.array([each.step(samples) for each in self._filters])


def make_plain(engine: Engine) -> Engine:
    """Changes a fresh engine at 250 Hz whose bundle has every decoder, by their default methods."""
    frontend = engine.bank.frontend
    decoders: dict[str, Any] = engine.bank.decoders
    for owner, name in (
        (frontend, "notch"),
        (frontend.quality, "_bands"),
        (decoders["p300"]._epochs, "_filter"),
        (decoders["errp"]._epochs, "_filter"),
        (decoders["switch"]._measure, "_bank"),
        (decoders["mind"]._epochs, "_highpass"),
    ):
        ours = getattr(owner, name)
        setattr(owner, name, SosFilter(*ours._cascades) if isinstance(ours, Iir) else SosBank(ours._cascades))
    if find_spec("skl2onnx"):  # without the train extra it keeps onnxruntime, which is faster
        from edgebci.rig.bench.plain_models import use_scikit_learn

        use_scikit_learn(engine)
    return engine
