"""On synthetic EEG."""

import numpy as np
import pytest

from edgebci.core.decoders.cvep.templates import as_complex, filtered
from edgebci.core.learners.cvep import MAX_DRIFT, create
from edgebci.core.stream import Stream
from tests.cvep_rig import Bench, bundle


@pytest.fixture(scope="module")
def lessons():
    bench = Bench()
    for tile in [*range(7)] * 2:
        bench.choose(tile)
    return [lesson.arrays for lesson in bench.bank.out.lessons]


@pytest.fixture
def learner():
    return create(bundle().decoders["cvep"], Stream(bundle().rate, bundle().channels))


def template(arrays):
    return filtered(
        as_complex(bundle().decoders["cvep"].arrays["shrink"]), as_complex(arrays["means"])
    ).ravel()


def test_it_follows_a_response_that_has_grown(learner, lessons):
    before = template(learner.state())
    for lesson in lessons * 8:
        learner.learn(lesson | {"rows": 1.5 * lesson["rows"]})
    assert 1.1 < np.vdot(before, template(learner.state())).real / np.vdot(before, before).real < 1.5


def test_it_learns_nothing_from_a_choice_that_the_calibration_doubts(learner, lessons):
    assert len(lessons) >= 7
    for lesson in lessons:
        tile, *rest = lesson["facts"]
        assert learner.learn(lesson | {"facts": np.array([(tile + 1) % 7, *rest])}) is None


def test_it_never_strays_far_from_the_calibration(learner, lessons):
    before = template(learner.state())
    for _ in range(20):
        learner.learn(lessons[0] | {"rows": 100 * lessons[0]["rows"]})
    drift = np.linalg.norm(template(learner.state()) - before) / np.linalg.norm(before)
    assert drift == pytest.approx(MAX_DRIFT)


def test_its_state_survives_a_reboot_and_another_bundles_does_not(learner, lessons):
    weights = learner.learn(lessons[0] | {"facts": lessons[0]["facts"] + [0, 0, 0, 0.02]})
    again = create(bundle().decoders["cvep"], Stream(bundle().rate, bundle().channels))
    again.restore(learner.state())
    assert np.array_equal(again.state()["means"], weights["means"])
    bench = Bench(4)
    bench.decoder.apply(again.state())
    bench.late_s = 0.02
    assert bench.choose(2, 1.8) == 2, "the delay that was found is kept"
    with pytest.raises(ValueError, match="not this bundle's"):
        again.restore(weights | {"means": weights["means"][:, 1:]})
