"""Lets an skl2onnx converter be written as nested expressions."""

from typing import Any

import numpy as np
from onnx import TensorProto

from edgebci.arrays import Array


class Nodes:
    def __init__(self, scope: Any, container: Any) -> None:
        self._scope, self._container = scope, container

    def __call__(self, kind: str, *operands: str | Array | float, output: str = "", **attributes: Any) -> str:
        """Add a node and return its output's name. Operands that are not names become float64 constants."""
        output = output or self._scope.get_unique_variable_name(kind.lower())
        names = [each if isinstance(each, str) else self._constant(np.asarray(each)) for each in operands]
        name = self._scope.get_unique_operator_name(kind)
        self._container.add_node(kind, names, output, name=name, op_version=13, **attributes)
        return output

    def _constant(self, value: Array) -> str:
        name = self._scope.get_unique_variable_name("constant")
        self._container.add_initializer(name, TensorProto.DOUBLE, list(value.shape), value.ravel().tolist())
        return name
