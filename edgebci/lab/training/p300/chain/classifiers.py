"""Classifiers (Mendoza Montoya 2017, 5.2.1). Each takes standardised epochs x features, and gives one score.

skl2onnx's own converters give QDA only as a probability and an SVM only in single precision, so the graphs
are written here. The scores that they are checked against are scikit-learn's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

from edgebci.core.learners.p300.linear import Moments, blda
from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.lab.training.nodes import Nodes
from edgebci.lab.training.p300.chain.step import Projection, Step

MAX_NONLINEAR_FEATURES = 400  # their models hold a matrix of features x features, or of features x epochs
_COST = 0.01  # of a training error against the size of the weights: single epochs are mostly noise


@dataclass(frozen=True)
class _Fitted:
    model: Any

    def __call__(self, x: Array) -> Array:
        return self.model.decision_function(x)[:, None]


class _Linear(_Fitted):
    def graph(self, node: Nodes, x: str) -> str:
        return node("Add", node("MatMul", x, self.model.coef_.T), self.model.intercept_)


class _Quadratic(_Fitted):
    def graph(self, node: Nodes, x: str) -> str:
        model, logs = self.model, []
        for mean, axes, variances, prior in zip(
            model.means_, model.rotations_, model.scalings_, model.priors_, strict=True
        ):
            along = node("MatMul", node("Sub", x, mean), axes)
            distance = node("MatMul", node("Mul", along, along), 0.5 / variances[:, None])
            logs.append(node("Sub", np.log(prior) - np.log(variances).sum() / 2, distance))
        return node("Sub", logs[1], logs[0])


class _Radial(_Fitted):
    def graph(self, node: Nodes, x: str) -> str:
        model, vectors = self.model, self.model.support_vectors_
        squares = node("Add", node("ReduceSumSquare", x), np.sum(vectors**2, axis=1))
        distances = node("Sub", squares, node("MatMul", x, 2 * vectors.T))
        kernel = node("Exp", node("Mul", distances, -model.gamma))
        return node("Add", node("MatMul", kernel, model.dual_coef_.T), model.intercept_)


def _few(x: Array) -> Array:
    if x.shape[1] > MAX_NONLINEAR_FEATURES:
        raise BadInput(
            f"qda and rbf-svm take at most {MAX_NONLINEAR_FEATURES} features, and there are {x.shape[1]}. "
            "Add a selection to the method, like stepwise, or choose a spatial filter, like xdawn."
        )
    return x


FITTERS: dict[str, Callable[[Array, Array], Step]] = {
    "lda": lambda x, y: _Linear(LinearDiscriminantAnalysis("lsqr", "auto").fit(x, y)),
    "blda": lambda x, y: Projection(blda(Moments.of(x, y))[:, None]),
    "qda": lambda x, y: _Quadratic(
        QuadraticDiscriminantAnalysis(solver="eigen", shrinkage="auto").fit(_few(x), y)
    ),
    "logistic": lambda x, y: _Linear(
        LogisticRegression(C=_COST, class_weight="balanced", max_iter=1000).fit(x, y)
    ),
    "svm": lambda x, y: _Linear(SVC(C=_COST, kernel="linear", class_weight="balanced").fit(x, y)),
    "rbf-svm": lambda x, y: _Radial(SVC(gamma=0.5 / x.shape[1], class_weight="balanced").fit(_few(x), y)),
}
