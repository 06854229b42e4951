"""From a fitted model to an ONNX graph that is shown to compute the same."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import onnx
from numpy.typing import DTypeLike
from skl2onnx import to_onnx
from sklearn.base import is_classifier
from sklearn.pipeline import Pipeline

from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Graph
from edgebci.formats.bundle.model import Model, agrees, open_session
from edgebci.formats.errors import EdgeBciError

# What the oldest onnxruntime that the chair may have can read.
OPSET = 18
TARGET_OPSET = {"": OPSET, "ai.onnx.ml": 3}
_IR_VERSION = 9
_PARITY_ROWS = 200


def checked_graph(model: onnx.ModelProto, cases: Sequence[tuple[Arrays, Arrays]], what: str) -> Graph:
    """The graph, once it gives each case's outputs for its inputs. The first case becomes the test vector.

    The expected outputs must come from the trained model, not from the graph.
    """
    model.ir_version = min(model.ir_version, _IR_VERSION)
    model.graph.name = "model"  # skl2onnx picks a random one, and equal training should give equal bytes
    content = model.SerializeToString()
    inputs, expected = cases[0]
    found = open_session(content).run(list(expected), inputs)
    graph = Graph(content, inputs, dict(zip(expected, found, strict=True)))
    runner = Model(graph)
    for inputs, expected in cases:
        for name, value in inputs.items():
            runner.inputs[name][...] = value
        runner.run()
        if not all(agrees(runner.outputs[name], np.asarray(value)) for name, value in expected.items()):
            raise EdgeBciError(
                f"The exported {what} model does not match the trained one, so no bundle was written. "
                "Try another method, and report this with your skl2onnx and onnxruntime versions."
            )
    return graph


def weights_as_inputs(model: onnx.ModelProto, names: Sequence[str]) -> Arrays:
    """Turn these constants into inputs, so that they can adapt on the chair. Returns their trained values."""
    values = {}
    for name in names:
        tensor = next(tensor for tensor in model.graph.initializer if tensor.name == name)
        values[name] = onnx.numpy_helper.to_array(tensor).copy()
        model.graph.input.append(
            onnx.helper.make_tensor_value_info(name, tensor.data_type, list(tensor.dims))
        )
        model.graph.initializer.remove(tensor)
    return values


def export_estimator(
    estimator: Any, examples: Array, what: str, adaptable: Sequence[str] = (), dtype: DTypeLike = np.float64
) -> Graph:
    """Convert a fitted scikit-learn estimator or pipeline with skl2onnx, and check it on rows of `examples`.

    The graph takes `x`, 1 x features, and gives `y`, 1 x outputs: a classifier's `decision_function` (one value
    for two classes), a regressor's `predict` or a transformer's `transform`. A float64 linear classifier keeps its
    weights in the constants `coef` (features x classes) and `intercept`, which `adaptable` can name.
    """
    rows = np.ascontiguousarray(examples[:: max(1, len(examples) // _PARITY_ROWS)], dtype=dtype)
    last = estimator[-1] if isinstance(estimator, Pipeline) else estimator
    if is_classifier(last):
        model = to_onnx(
            estimator,
            rows[:1],
            target_opset=TARGET_OPSET,
            options={id(last): {"zipmap": False, "raw_scores": True}},
        )
        expected = estimator.decision_function(rows)
    else:
        model = to_onnx(estimator, rows[:1], target_opset=TARGET_OPSET)
        expected = estimator.predict(rows) if hasattr(estimator, "predict") else estimator.transform(rows)
    expected = np.asarray(expected).reshape(len(rows), -1)
    _keep_scores(model, expected.shape[1])
    weights = weights_as_inputs(model, adaptable)
    cases = [
        ({"x": row[None], **weights}, {"y": value[None]}) for row, value in zip(rows, expected, strict=True)
    ]
    return checked_graph(model, cases, what)


def _keep_scores(model: onnx.ModelProto, count: int) -> None:
    """Name the input `x`, and make `y` the only output: the last `count` columns of the scores."""
    graph, make = model.graph, onnx.helper
    for node in graph.node:
        node.input[:] = ["x" if name == graph.input[0].name else name for name in node.input]
    graph.input[0].name = "x"
    scores = graph.output[-1]
    if [each.dim_value for each in scores.type.tensor_type.shape.dim[1:]] == [count]:
        graph.node.append(make.make_node("Identity", [scores.name], ["y"]))  # onnxruntime removes it
    else:
        for name, value in (("y_start", -count), ("y_stop", 1 << 30), ("y_axis", 1)):
            graph.initializer.append(make.make_tensor(name, onnx.TensorProto.INT64, [1], [value]))
        graph.node.append(make.make_node("Slice", [scores.name, "y_start", "y_stop", "y_axis"], ["y"]))
    output = make.make_tensor_value_info("y", scores.type.tensor_type.elem_type, [None, count])
    del graph.output[:]
    graph.output.append(output)
    needed = {"y"}
    for node in reversed(list(graph.node)):
        if needed.intersection(node.output):
            needed.update(node.input)
        else:
            graph.node.remove(node)
    for tensor in [tensor for tensor in graph.initializer if tensor.name not in needed]:
        graph.initializer.remove(tensor)
    if not any(entry.domain == "" and entry.version >= 13 for entry in model.opset_import):
        kept = [entry for entry in model.opset_import if entry.domain != ""]
        del model.opset_import[:]
        model.opset_import.extend([make.make_opsetid("", OPSET), *kept])
