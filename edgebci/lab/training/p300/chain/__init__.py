"""The methods of Mendoza Montoya 2017, 5.1 and 5.2: features, then a selection, then a classifier.

docs/research/erp-methods.md describes them. This module holds only their names.
"""

from typing import NamedTuple

FEATURES = {
    "samples": "Features: every sample of every channel",
    "cca": "Features: each channel's canonical correlation with the label (Mendoza Montoya 2017)",
    "cca-time": "Features: a CCA spatial filter for each instant (CCSF1)",
    "cca-target": "Features: CCA spatial filters for the average target response (CCSF2)",
    "cca-both": "Features: CCA spatial filters for both classes' average responses (CCSF3)",
    "fisher": "Features: spatial filters by Fisher's criterion",
    "xdawn": "Features: xDAWN spatial filters (Rivet et al. 2009)",
    "tangent": "Features: xDAWN covariances in the Riemannian tangent space",
}
SELECTIONS = {
    "stepwise": "Selection: stepwise regression",
    "rank-fisher": "Selection: the best features by Fisher's ratio",
    "rank-pearson": "Selection: the best features by correlation with the label",
    "rank-davies-bouldin": "Selection: the best features by the Davies-Bouldin index",
    "rank-wrapper": "Selection: in order of Fisher's ratio, while cross-validation improves",
    "wrapper": "Selection: forward search by cross-validation",
}
CLASSIFIERS = {
    "lda": "Classifier: shrinkage LDA",
    "blda": "Classifier: Bayesian LDA",
    "qda": "Classifier: shrinkage QDA",
    "logistic": "Classifier: logistic regression",
    "svm": "Classifier: linear support vector machine",
    "rbf-svm": "Classifier: support vector machine with a radial kernel",
}
NAMES = FEATURES | SELECTIONS | CLASSIFIERS


class Chain(NamedTuple):
    features: str
    selection: str  # empty: all the features are kept
    classifier: str

    @classmethod
    def parse(cls, method: str) -> "Chain":
        """From names joined by commas, in any order. Steps that are left out take their defaults."""
        names = [name.strip() for name in method.split(",")]
        if strays := [name for name in names if name not in NAMES]:
            raise ValueError(f"method {strays[0]!r} cannot be chained. Chain only {', '.join(NAMES)}")
        steps = []
        for choices, default in ((FEATURES, "cca-target"), (SELECTIONS, ""), (CLASSIFIERS, "lda")):
            chosen = [name for name in names if name in choices] or [default]
            if len(chosen) > 1:
                raise ValueError(f"method takes {chosen[0]} or {chosen[1]}, not both")
            steps.append(chosen[0])
        return cls(*steps)
