import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from edgebci.lab.training.p300 import permutation
from tests.p300_support import session, trained

FOLDS = np.arange(120) // 40


def p_value(epochs, labels):
    return permutation.p_value(LinearDiscriminantAnalysis(), epochs, labels, FOLDS, 19)


def test_noise_is_seldom_significant_and_a_response_is():
    random, labels = np.random.default_rng(0), np.arange(120) % 3 == 0
    found = [p_value(random.normal(size=(120, 2, 2)), labels) for _ in range(6)]
    assert np.mean(found) > 0.3 and permutation.objection(max(found))
    real = p_value(random.normal(size=(120, 2, 2)) + labels[:, None, None], labels)
    assert real == 1 / 20 and not permutation.objection(real)


def test_the_verdict_and_estimates_carry_the_result():
    part = trained([session()], method="cca-time,blda", test="permutation", permutations=19)
    assert part.enabled and part.estimates["p_value"] == 0.05 and "permutation p = 0.05" in part.verdict
