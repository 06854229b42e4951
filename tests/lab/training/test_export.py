import numpy as np
import pytest
from skl2onnx import to_onnx
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from edgebci.formats.bundle.model import Model
from edgebci.formats.errors import EdgeBciError
from edgebci.lab.training.export import TARGET_OPSET, checked_graph, export_estimator

X = np.random.default_rng(0).normal(size=(60, 4))
TWO, THREE = (X[:, 0] + X[:, 1] > 0).astype(int), np.arange(60) % 3
UNSEEN = np.array([[0.3, -2.0, 1.0, 0.5]])


def run(graph, **inputs):
    model = Model(graph)
    for name, value in inputs.items():
        model.inputs[name][...] = value
    model.run()
    return model.outputs["y"].ravel()


@pytest.mark.parametrize(
    ("estimator", "answers", "method"),
    [
        (LinearDiscriminantAnalysis(), TWO, "decision_function"),
        (make_pipeline(StandardScaler(), LogisticRegression()), THREE, "decision_function"),
        (Ridge(), TWO, "predict"),
        (PCA(2), TWO, "transform"),
    ],
)
def test_the_graph_computes_what_the_estimator_does(estimator, answers, method):
    graph = export_estimator(estimator.fit(X, answers), X, "test")
    np.testing.assert_allclose(run(graph, x=UNSEEN), getattr(estimator, method)(UNSEEN).ravel(), atol=1e-5)


def test_adaptable_weights_are_inputs():
    graph = export_estimator(LinearDiscriminantAnalysis().fit(X, TWO), X, "test", ["coef", "intercept"])
    assert run(graph, x=UNSEEN, coef=1.0, intercept=2.0) == pytest.approx(UNSEEN.sum() + 2)


def test_a_graph_that_differs_from_its_model_is_refused():
    ridge = Ridge().fit(X, TWO)
    model = to_onnx(ridge, X[:1], target_opset=TARGET_OPSET)
    cases = [({"X": row[None]}, {"variable": ridge.predict(row[None])[None] + 0.01}) for row in X[:3]]
    with pytest.raises(EdgeBciError, match="does not match"):
        checked_graph(model, cases, "test")
