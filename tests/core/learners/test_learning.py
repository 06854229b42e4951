from dataclasses import replace

import numpy as np
import pytest

from edgebci.core.learners.learning import InlineLearning, Pupil
from edgebci.core.stream import Lesson, Stream
from tests.core.learners import toy


def test_only_the_newest_weights_wait_and_they_come_once():
    learning = InlineLearning(toy.bundle())
    learning.submit(toy.lesson(seed=1))
    learning.submit(toy.lesson(seed=2))
    assert [(update.decoder, update.revision) for update in learning.poll()] == [("switch", 2)]
    assert learning.poll() == []


@pytest.mark.parametrize("part", [toy.part("none"), replace(toy.part(), enabled=False)])
def test_a_part_that_does_not_adapt_learns_nothing(part):
    learning = InlineLearning(replace(toy.bundle(), decoders={"switch": part}))
    learning.submit(toy.lesson())
    learning.submit(Lesson("p300", {}))
    assert learning.poll() == []


def pupil_that_gives(weights):
    pupil = Pupil("switch", toy.part(), Stream(250.0, ("C3",)))
    pupil.learner.learn = lambda lesson: weights
    return pupil


def test_weights_that_are_not_finite_never_reach_a_decoder():
    pupil = pupil_that_gives({"intercept": np.array([np.nan])})
    assert pupil.learn({}) is None
    assert pupil.newest.revision == 0


@pytest.mark.parametrize(
    ("weights", "cause"), [({"novel": np.zeros(1)}, "reset"), ({"coef": np.zeros(1 << 18)}, "bytes")]
)
def test_weights_that_could_not_be_reset_or_are_too_large_are_an_error(weights, cause):
    with pytest.raises(ValueError, match=cause):
        pupil_that_gives(weights).learn({})
