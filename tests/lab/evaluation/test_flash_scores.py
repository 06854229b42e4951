from edgebci.lab.evaluation import wording
from edgebci.lab.evaluation.riding import evaluate
from edgebci.lab.training import pipeline
from edgebci.rig.sim.rider import Traits
from tests.p300_support import CLEAR, oddball


def test_flashes_of_unknown_items_are_scored_by_auc_and_are_no_trials():
    bundle = pipeline.train([oddball(traits=CLEAR)])
    later, blank = (
        evaluate([oddball(seed=1, traits=each)], bundle).figures["p300"]
        for each in (CLEAR, Traits(p300_uv=0))
    )
    assert later.auc.low > 0.9 and blank.auc.low < 0.5 < blank.auc.high
    assert (later.counts.trials, later.counts.idle) == (0, 0)
    assert [line.name for line in wording.lines("p300", later)] == ["AUC of single flashes"]
