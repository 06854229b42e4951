"""The contract of a fitted step of a chain."""

from dataclasses import dataclass
from typing import Protocol

from edgebci.formats.arrays import Array
from edgebci.lab.training.nodes import Nodes


class Step(Protocol):
    def __call__(self, x: Array) -> Array:
        """Epochs x inputs to epochs x outputs."""

    def graph(self, node: Nodes, x: str) -> str:
        """The same for one epoch, in ONNX."""


@dataclass(frozen=True)
class Projection:
    matrix: Array  # inputs x outputs

    def __call__(self, x: Array) -> Array:
        return x @ self.matrix

    def graph(self, node: Nodes, x: str) -> str:
        return node("MatMul", x, self.matrix)
