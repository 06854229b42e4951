"""Runs a bundle's ONNX graph on buffers that are bound once."""

from weakref import WeakSet

import numpy as np
import onnxruntime

from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Graph

_models: "WeakSet[Model]" = WeakSet()


def open_session(onnx: bytes) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    # The default is a spinning thread on every core, which would starve the display.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.add_session_config_entry("session.load_model_format", "ONNX")
    options.enable_cpu_mem_arena = False  # it costs memory, and saves no time on graphs this small
    options.log_severity_level = 4  # errors arrive as exceptions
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

    def __init__(self, graph: Graph) -> None:
        self.inputs: Arrays = {name: np.array(array, order="C") for name, array in graph.inputs.items()}
        self.outputs: Arrays = {
            name: np.zeros(array.shape, array.dtype) for name, array in graph.outputs.items()
        }
        self._session = open_session(graph.onnx)
        self._binding = self._session.io_binding()
        for name, array in self.inputs.items():
            self._binding.bind_input(name, "cpu", 0, array.dtype.type, array.shape, array.ctypes.data)
        for name, array in self.outputs.items():
            self._binding.bind_output(name, "cpu", 0, array.dtype.type, array.shape, array.ctypes.data)
        _models.add(self)

    def run(self) -> None:
        self._session.run_with_iobinding(self._binding)


def rehearse_models() -> None:
    """Run every model that exists, changing nothing, so that its first real run waits for no page or buffer."""
    for model in _models:
        before = {name: array.copy() for name, array in model.outputs.items()}
        model.run()
        for name, array in before.items():
            model.outputs[name][...] = array
