import subprocess
import sys

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from edgebci.formats.bundle.model import Model
from edgebci.formats.errors import BadInput
from edgebci.lab.training.export import export_estimator
from edgebci.lab.training.p300 import Options
from edgebci.lab.training.p300.chain import CLASSIFIERS, FEATURES, NAMES, SELECTIONS, Chain
from edgebci.lab.training.p300.chain.classifiers import FITTERS, MAX_NONLINEAR_FEATURES
from edgebci.lab.training.p300.chain.features import EXTRACTORS
from edgebci.lab.training.p300.chain.selection import SELECTORS
from edgebci.lab.training.p300.epochs import EpochDesign, labelled_flashes
from edgebci.lab.training.recipe import load_recipe
from tests.p300_support import STREAM, answers, play, session, trained

DESIGN = EpochDesign.of(Options(method="lda").classifier, STREAM)


@pytest.fixture(scope="module")
def days():
    """Flattened epochs and their labels, to train on and to test on."""
    both = [labelled_flashes([played], DESIGN) for played in (session(), session(seed=1))]
    return [(each.epochs.reshape(len(each.epochs), -1), each.targets) for each in both]


def test_every_name_has_its_code():
    assert (FEATURES.keys(), SELECTIONS.keys()) == ({"samples", *EXTRACTORS}, SELECTORS.keys())
    assert CLASSIFIERS.keys() == FITTERS.keys()


@pytest.mark.parametrize("method", [*NAMES, "samples,stepwise,qda", "cca-time,wrapper,rbf-svm"])
def test_each_method_learns_and_its_graph_agrees_even_on_artefacts(days, method):
    (x, y), (later_x, later_y) = days
    model = Options(method=method).estimator(DESIGN).fit(x, y)
    scores = model.predict(later_x)
    assert roc_auc_score(later_y, scores) > 0.7

    runner = Model(export_estimator(model, x[:2], "P300"))
    odd = [later_x[0] * 1e4, later_x[0] * 1e-6, np.zeros(x.shape[1]), np.full(x.shape[1], 1e5)]
    epochs = np.vstack([later_x[:10], odd])
    for epoch, expected in zip(epochs, model.predict(epochs), strict=True):
        runner.inputs["x"][...] = epoch
        runner.run()
        assert runner.outputs["y"].item() == pytest.approx(expected, rel=1e-5, abs=1e-5)
    assert abs(model.predict(odd[0][None])[0]) < 3 * np.abs(scores).max()


def test_a_chain_with_the_binomial_rule_selects_on_another_day():
    part, day = trained([session()], method="cca-target,stepwise,lda", stopping="binomial"), session(seed=1)
    assert part.enabled and part.adapt == "none" and 0 < part.params["rule"]["false_hit_rate"] < 0.3
    assert sum(chosen == [wanted] for wanted, chosen in answers(day, play(part, day).events)) >= 5


def test_names_chain_in_any_order_and_the_rest_take_defaults():
    assert Chain.parse("svm, stepwise,xdawn") == ("xdawn", "stepwise", "svm")
    assert Chain.parse("wrapper") == ("cca-target", "wrapper", "lda")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"p300.method": "lda,svm"}, "lda or svm, not both"),
        ({"p300.method": "matched,stepwise"}, "'matched' cannot be chained"),
        ({"errp.method": "xdawn,ldaa"}, "no errp method named 'ldaa'"),
        ({"p300.method": "xdawn", "p300.adapt": "retrain"}, "cannot adapt"),
        ({"p300.band_hz": [12, 1]}, "band_hz must rise"),
        ({"p300.band_hz": [1, 40]}, "band_hz"),
        ({"errp.epoch_s": 2.5}, "epoch_s"),
        ({"p300.permutations": 5}, "permutations"),
    ],
)
def test_a_bad_choice_is_refused_by_name(settings, message):
    with pytest.raises(BadInput, match=message):
        load_recipe(settings=settings)


@pytest.mark.parametrize("name", ["qda", "rbf-svm"])
def test_a_nonlinear_classifier_refuses_too_many_features(name):
    with pytest.raises(BadInput, match="Add a selection"):
        FITTERS[name](np.zeros((4, MAX_NONLINEAR_FEATURES + 1)), np.arange(4) < 2)


def test_listing_the_methods_and_running_the_default_load_none_of_them():
    script = (
        "import sys; from edgebci.lab.training.recipe import methods; methods(); "
        "from edgebci.core.decoders.p300.delay import ScreenDelay as D; "
        "from edgebci.core.decoders.p300.stopping import create_rule; "
        "create_rule('bayes', {'confidence': .9}, 2, D()); "
        "print([m for m in sys.modules if m.startswith(('sklearn', 'pyriemann')) or 'chain.' in m or 'binomial' in m])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"
