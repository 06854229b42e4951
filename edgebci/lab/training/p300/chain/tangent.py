"""xDAWN covariances in the tangent space. pyRiemann fits and computes them; the graph needs its own logarithm."""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from pyriemann.estimation import ERPCovariances, Shrinkage
from pyriemann.tangentspace import TangentSpace
from scipy.linalg import fractional_matrix_power
from sklearn.pipeline import make_pipeline

from edgebci.formats.arrays import Array
from edgebci.lab.training.nodes import Nodes

_SHRINKAGE = 0.02  # this bounds every covariance's condition number, and so the work of its logarithm
_DEGREE = 9  # of a polynomial that is within 1e-8 of log(1 + x) / x, from 0 to 1
_VANISHED = 25  # exp(-this) is as good as 0


def _trace(node: Nodes, matrix: str, size: int) -> str:
    return node("ReduceSum", node("Mul", matrix, np.eye(size)))


def matrix_log(node: Nodes, matrix: str, size: int, condition: float) -> str:
    """The logarithm of a positive definite matrix with at most this condition number. ONNX has no eigenvalues.

    Scaled to a trace of 1 the matrix is I - E, whose inverse is (I + E)(I + E^2)(I + E^4)... Every factor has
    its eigenvalues between 1 and 2, where a short polynomial gives the logarithm.
    """
    identity, trace = np.eye(size), _trace(node, matrix, size)
    powers = [
        node("Reshape", node("Sub", identity, node("Div", matrix, trace)), node.constant([1, size, size]))
    ]
    while 2 ** len(powers) < _VANISHED * size * condition:
        powers.append(node("MatMul", powers[-1], powers[-1]))
    stack = node("Concat", *powers, axis=0)
    fitted = Chebyshev.interpolate(lambda x: np.log1p(x) / x, _DEGREE, domain=[0, 1])
    highest, *lower = fitted.convert(kind=Polynomial).coef[::-1]
    logs = node("Mul", stack, highest)
    for coefficient in lower:
        logs = node("MatMul", stack, node("Add", logs, coefficient * identity))
    total = node("ReduceSum", logs, node.constant([0]), keepdims=0)
    return node("Sub", node("Mul", node("Log", trace), identity), total)


class Tangent:
    """The covariance of the filtered epoch stacked under the average target's, as seen from the mean covariance."""

    def __init__(self, epochs: Array, targets: Array, filters: Array) -> None:
        """`epochs` is epochs x rows x channels, and `filters` channels x filters."""
        self._shape, self._filters = epochs.shape[1:], filters
        self._pipeline = make_pipeline(ERPCovariances(classes=[True]), Shrinkage(_SHRINKAGE), TangentSpace())
        self._pipeline.fit(self._filtered(epochs), targets)

    def _filtered(self, x: Array) -> Array:
        return (x.reshape(-1, *self._shape) @ self._filters).transpose(0, 2, 1)

    def __call__(self, x: Array) -> Array:
        return self._pipeline.transform(self._filtered(x))

    def graph(self, node: Nodes, x: str) -> str:
        average, reference = self._pipeline[0].P_, self._pipeline[-1].reference_
        rows, size = self._shape[0], len(reference)
        filtered = node("MatMul", node("Reshape", x, node.constant(self._shape)), self._filters)
        centred = node("MatMul", np.eye(rows) - 1 / rows, node("Concat", average.T, filtered, axis=1))
        # Not Transpose and MatMul: onnxruntime 1.23 fuses those into a node that it lacks in float64.
        scatter = node("Gemm", centred, centred, transA=1)
        floor = node("Mul", _trace(node, scatter, size), np.eye(size) * _SHRINKAGE / size / rows)
        covariance = node("Add", node("Mul", scatter, (1 - _SHRINKAGE) / rows), floor)
        whitener = fractional_matrix_power(reference, -0.5).real
        whitened = node("MatMul", node("MatMul", whitener, covariance), whitener)
        log = matrix_log(node, whitened, size, np.linalg.cond(reference) * size / _SHRINKAGE)
        # The upper triangle, weighted so that the vector has the matrix's norm.
        row, column = np.triu_indices(size)
        upper = np.eye(size * size)[:, row * size + column] * np.where(row == column, 1, np.sqrt(2))
        return node("MatMul", node("Reshape", log, node.constant([1, -1])), upper)
