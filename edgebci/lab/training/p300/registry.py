"""The classifiers and stopping rules, by name. Nothing is imported until it is chosen."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal


def load(path: str) -> Callable[..., Any]:
    """`path` is "module:function", within this package."""
    module, _, name = path.partition(":")
    return getattr(import_module(f"{__package__}.{module}"), name)


Filter = Literal["butterworth", "chebyshev1", "chebyshev2", "elliptic", "fir"]


@dataclass(frozen=True)
class Classifier:
    description: str
    # A function from an `EpochDesign` to an unfitted scikit-learn estimator that skl2onnx can convert. It takes
    # epochs x (rows x channels), and scores them by `decision_function`, or by `predict` if it has none.
    build: str
    band_hz: tuple[float, float] = (1.0, 18.0)
    filter: Filter = "butterworth"
    order: int = 2  # of an IIR band-pass
    row_hz: float = 42.0  # epochs are decimated to about this rate
    before_s: float = 0.19
    after_s: float = 0.64
    adapts: bool = False


@dataclass(frozen=True)
class Stopping:
    description: str
    # A function from held-out standardised scores, their labels and the `Options` to the JSON settings of the
    # rule of the same name in `edgebci.core.decoders.p300.stopping.RULES`.
    settings: str


CLASSIFIERS = {
    "matched": Classifier(
        "Filter matched to a smooth response, in EEG whitened by autoregression",
        "whitened:matched",
        adapts=True,
    ),
    "white-blda": Classifier("Bayesian LDA on the same whitened features", "whitened:blda", adapts=True),
    "white-flda": Classifier("Fisher's LDA on the same whitened features", "whitened:flda", adapts=True),
    "toeplitz": Classifier(
        "Block-Toeplitz LDA (Sosulski and Tangermann 2022)",
        "toeplitz:build",
        band_hz=(0.5, 8.0),
        before_s=0.0,
        after_s=0.7,
    ),
}

STOPPING = {
    "bayes": Stopping('Posterior over the options and "not attending"', "trainer:bayes_settings"),
    "binomial": Stopping("Hits among the latest flashes (Mendoza Montoya 2017)", "binomial:settings"),
}
