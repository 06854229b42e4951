"""A bundle in memory."""

from dataclasses import dataclass, field
from typing import Any

from edgebci.formats.arrays import Arrays


@dataclass(frozen=True)
class Graph:
    """An ONNX graph with one input and the output it must give, replayed on load."""

    onnx: bytes
    inputs: Arrays
    outputs: Arrays


@dataclass(frozen=True)
class Part:
    """One trained stage: the front end, the preprocessing or a decoder."""

    method: str
    params: dict[str, Any] = field(default_factory=dict)  # JSON values that the stage runs with
    arrays: Arrays = field(default_factory=dict)  # filter coefficients, and weights that may adapt
    graphs: dict[str, Graph] = field(default_factory=dict)
    adapt: str = "none"  # the method by which it keeps learning
    enabled: bool = True
    verdict: str = ""  # one or two sentences: how well it did on held-out data, or why not and what to try
    estimates: dict[str, Any] = field(default_factory=dict)  # held-out figures, for people and reports


@dataclass(frozen=True)
class Bundle:
    rate: float
    channels: tuple[str, ...]
    frontend: Part
    decoders: dict[str, Part]  # by kind: p300, ssvep, errp, switch, mind
    preprocess: Part | None = None
    rider: str = ""
    created: str = ""  # ISO 8601, UTC
    digest: str = ""  # SHA-256 of the manifest, set on load: the bundle's identity, signed or not
    content: bytes = field(default=b"", repr=False)  # the file that it was loaded from

    @property
    def enabled(self) -> dict[str, Part]:
        return {kind: part for kind, part in self.decoders.items() if part.enabled}
