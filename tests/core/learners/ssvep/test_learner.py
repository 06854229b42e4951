from dataclasses import replace

import numpy as np
import pytest

from edgebci.core.decoders.ssvep import create
from edgebci.core.decoders.ssvep.filters import on_pairs
from edgebci.core.learners import ssvep
from edgebci.core.learners.ssvep import model
from edgebci.core.stream import Outbox
from tests.ssvep_rig import REST, STREAM, detected, gazed, play, session, trained


def lessons(part, eeg):
    out = Outbox()
    list(eeg.play(create(part, STREAM, out)))
    return [lesson.arrays for lesson in out.lessons]


def taught(part, eeg):
    """The learner, and the weights it gave."""
    learner = ssvep.create(part, STREAM)
    return learner, [weights for lesson in lessons(part, eeg) if (weights := learner.learn(lesson))]


def test_the_null_follows_a_noise_that_several_electrodes_share():
    eeg = session([(None, 60), *[(17.0, 5), (None, 3)] * 3], amplitude_uv=1.8)
    eeg.data[:] += np.random.default_rng(5).normal(0, 30, (len(eeg.data), 1)) * [1, -1, -1, 1]
    part = trained(adapt="null")
    assert not play(part, eeg)
    assert gazed(play(part, eeg, learn=True)) == [17.0] * 3


@pytest.mark.parametrize("amplitude_uv", [1.5, 8])
def test_a_held_gaze_is_not_learned_as_rest(amplitude_uv):
    part = trained(adapt="null")
    learner, _ = taught(part, session([(17.0, 60)], amplitude_uv=amplitude_uv))
    own = part.arrays["owner"] == 1
    assert np.abs(learner.state()["noise"][own, 0, 0] / part.arrays["noise"][own, 0, 0]).max() < 1.25


def test_a_gaze_held_for_a_minute_stays_one_gaze_and_the_next_is_as_quick():
    events = play(trained(), session([(17.0, 60), (None, 4), (17.0, 4)]), learn=True)
    first, end, second = events
    assert end.t > 60
    assert second.t - 64 < first.t + 0.5


def test_unchanged_rest_teaches_no_response_and_few_new_weights():
    part = trained(REST)
    learner, weights = taught(part, session([(None, 60)]))
    assert not learner.state()["response_pieces"].any()
    assert len(weights) <= 2


def test_artefacts_teach_nothing():
    eeg = session([(17.0, 20)])
    assert lessons(trained(), eeg)
    eeg.artefact[4::500] = True
    assert not lessons(trained(), eeg)
    assert not lessons(trained(adapt="none"), replace(eeg, artefact=eeg.artefact & False))


def test_sure_gazes_teach_the_response():
    eeg = session([(None, 3), (17.0, 7)] * 8, amplitude_uv=1.6)
    late = [
        [
            event.t % 10
            for event in detected(play(trained(REST, adapt=adapt), eeg, learn=True))
            if event.t > 40
        ]
        for adapt in ("null-response", "null")
    ]
    assert len(late[0]) == 4
    assert np.mean(late[0]) < np.mean(late[1]) - 0.1


def test_a_response_that_validates_worse_is_dropped():
    part = trained()
    learner, _ = taught(part, session([(17.0, 9)]))
    state = learner.state()
    state["response_seen"] = state["response_seen"][:, ::-1, ::-1].copy()  # the cap on back to front
    learner.restore(state | {"advantage": np.zeros(3)})
    weights = learner.learn(lessons(part, session([(17.0, 9)], seed=3))[1])
    expected = model.decoder_weights(
        learner.state()["noise_in_use"], model.Response.from_arrays(part.arrays), part
    )
    own = part.arrays["owner"] == 1
    assert weights["snr"][own] == pytest.approx(expected["snr"][own])


def test_state_survives_a_restart_and_stays_the_same_size():
    part = trained()
    first, _ = taught(part, session([(13.0, 9), (None, 4)]))
    second = ssvep.create(part, STREAM)
    assert {name: array.shape for name, array in first.state().items()} == {
        name: array.shape for name, array in second.state().items()
    }
    second.restore(first.state())
    lesson = lessons(part, session([(21.0, 9)]))[1]
    ours, theirs = first.learn(lesson), second.learn(lesson)
    assert ours.keys() == theirs.keys() <= part.arrays.keys()
    assert all(np.array_equal(ours[name], theirs[name]) for name in ours)


@pytest.mark.parametrize(
    "spoil", [lambda noise: noise[1:], lambda noise: noise * np.nan, lambda noise: -noise]
)
def test_a_state_that_does_not_fit_is_refused(spoil):
    learner = ssvep.create(trained(), STREAM)
    state = learner.state()
    with pytest.raises(ValueError, match="SSVEP state"):
        learner.restore(state | {"noise": spoil(state["noise"])})


def test_real_matrices_act_on_pairs_as_complex_ones_do():
    random = np.random.default_rng(0)
    matrices, vectors = random.normal(size=(2, 3, 6)).view(complex), random.normal(size=(2, 1, 6))
    expected = vectors.view(complex) @ matrices.swapaxes(1, 2)
    assert (vectors @ on_pairs(matrices)).view(complex) == pytest.approx(expected)
