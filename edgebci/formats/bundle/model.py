"""Runs a bundle's ONNX graph on buffers that are bound once."""

from collections.abc import Callable
from functools import partial
from weakref import WeakSet

import numpy as np
import onnxruntime

from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Graph

_SILENT = 4  # a log level: errors arrive as exceptions
_models: "WeakSet[Model]" = WeakSet()


def open_session(onnx: bytes) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    # The default is a spinning thread on every core, which would starve the display.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.add_session_config_entry("session.load_model_format", "ONNX")
    options.enable_cpu_mem_arena = False  # it costs memory, and saves no time on graphs this small
    options.log_severity_level = _SILENT
    return onnxruntime.InferenceSession(onnx, options, providers=["CPUExecutionProvider"])


def agrees(actual: Array, expected: Array) -> bool:
    """Equal but for rounding, which differs between processors and between float32 and float64."""
    if actual.shape != expected.shape:
        return False
    scale = max(1.0, float(np.abs(expected).max(initial=0.0)))
    return bool(np.allclose(actual, expected, rtol=1e-4, atol=1e-4 * scale))


class Model:
    """Fill `inputs[name]` in place, call `run`, and read `outputs[name]`.

    The inputs start as the graph's test vector, so weights that are inputs start at their trained values.
    """

    def __init__(self, graph: Graph, rows: int = 1) -> None:
        """A graph that takes any number of rows of `x` can be bound for `rows` of them, and so of `y`."""
        self.inputs, self.outputs = _buffers(graph.inputs, "x", rows), _buffers(graph.outputs, "y", rows)
        for array in self.outputs.values():
            array.fill(0)  # or a graph that wrote nothing would pass its test vector
        self._session = open_session(graph.onnx)
        self._binding = self._session.io_binding()
        for name, array in self.inputs.items():
            self._binding.bind_input(name, "cpu", 0, array.dtype.type, array.shape, array.ctypes.data)
        for name, array in self.outputs.items():
            self._binding.bind_output(name, "cpu", 0, array.dtype.type, array.shape, array.ctypes.data)
        self._run = _runner(self._session, self._binding)
        _models.add(self)

    def run(self) -> None:
        self._run()


def _buffers(vector: Arrays, repeated: str, rows: int) -> Arrays:
    return {
        name: array.repeat(rows, axis=0) if name == repeated and rows > 1 else np.array(array, order="C")
        for name, array in vector.items()
    }


def _runner(session: onnxruntime.InferenceSession, binding: onnxruntime.IOBinding) -> Callable[[], None]:
    """onnxruntime's Python wrapper, which only checks for GPUs, is a third of a small graph's time."""
    native, native_binding = getattr(session, "_sess", None), getattr(binding, "_iobinding", None)
    if native is None or native_binding is None:
        return partial(session.run_with_iobinding, binding)
    options = onnxruntime.RunOptions()
    options.log_severity_level = _SILENT
    return partial(native.run_with_iobinding, native_binding, options)


def rehearse_models() -> None:
    """Run every model that exists, changing nothing, so that its first real run waits for no page or buffer."""
    for model in _models:
        before = {name: array.copy() for name, array in model.outputs.items()}
        model.run()
        for name, array in before.items():
            model.outputs[name][...] = array
