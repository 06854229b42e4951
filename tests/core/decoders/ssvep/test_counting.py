from dataclasses import replace

import numpy as np
import pytest

from edgebci.core.decoders.ssvep.counting import Increments, PairwiseVote, elected
from edgebci.lab.training.ssvep import METHODS
from tests.ssvep_rig import FREQS, detected, gazed, play, session, trained

ALL = [True] * 3


@pytest.mark.parametrize("method", [name for name in METHODS["ssvep"] if name != "sequential"])
def test_every_method_tells_the_targets_apart(method):
    eeg = session([step for hz in FREQS for step in ((hz, 6), (None, 2))], amplitude_uv=3.2)
    assert gazed(play(trained(method=method), eeg)) == list(FREQS)


def test_two_targets_with_enough_epochs_cancel():
    assert elected([2, 6, 1], 6) == 1
    assert elected([5, 5, 0], 6) is None
    assert elected([6, 6, 0], 6) is None


def test_twelve_epochs_are_needed():
    (event,) = detected(play(trained(method="lrt"), session([(17.0, 5)], amplitude_uv=6)))
    assert event.t == pytest.approx(1 + 11 * 0.2, abs=0.01)


def test_an_increment_must_stand_alone_among_the_targets_shown():
    increments = Increments(trained(method="cca"))
    assert increments.label(np.array([0.1, 0.9, 0.1]), ALL) == 1
    assert increments.label(np.array([0.9, 0.9, 0.1]), ALL) is None
    assert increments.label(np.array([0.9, 0.9, 0.1]), [False, True, True]) == 1


def test_pairs_abstain_near_their_boundary():
    vote = PairwiseVote(trained(method="cca-vote"))
    assert vote.label(np.array([0.2, 0.2, 0.8]), ALL) == 2
    assert vote.label(np.array([0.2, 0.2, 0.25]), ALL) is None


def test_epochs_with_artefacts_count_for_nobody():
    eeg = session([(17.0, 6)])
    assert not play(trained(method="lrt"), replace(eeg, artefact=~eeg.artefact))
