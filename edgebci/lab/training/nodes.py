"""Lets an skl2onnx converter be written as nested expressions."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from onnx import TensorProto

from edgebci.formats.arrays import Array


class Nodes:
    def __init__(self, scope: Any, container: Any) -> None:
        self._scope, self._container = scope, container

    def __call__(self, kind: str, *operands: str | Array | float, output: str = "", **attributes: Any) -> str:
        """Add a node and return its output's name. Operands that are not names become float64 constants."""
        output = output or self._scope.get_unique_variable_name(kind.lower())
        names = [x if isinstance(x, str) else self.constant(np.asarray(x, float)) for x in operands]
        name = self._scope.get_unique_operator_name(kind)
        self._container.add_node(kind, names, output, name=name, op_version=13, **attributes)
        return output

    def constant(self, value: ArrayLike, name: str = "constant") -> str:
        """Whole numbers stay whole, for shapes and indices. Name a weight that must be found again."""
        array, name = np.asarray(value), self._scope.get_unique_variable_name(name)
        kind = TensorProto.INT64 if array.dtype.kind == "i" else TensorProto.DOUBLE
        self._container.add_initializer(name, kind, list(array.shape), array.ravel().tolist())
        return name
