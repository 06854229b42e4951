from dataclasses import replace

import numpy as np
import pytest

from edgebci.core.decoders.p300.electrodes import Electrodes
from edgebci.core.decoders.p300.whitening import whiten
from tests.p300_support import CLEAR, answers, clear_part, lessons, play, session

PZ = 2


def electrodes():
    return Electrodes(clear_part().arrays["whitener"], clear_part().arrays["weights"], 0.0)


def epochs():
    return next(lessons(seed=1, traits=CLEAR))["epochs"].astype(float)


@pytest.mark.parametrize("noise_uv", [0.0, 0.5, 100.0], ids=["flat", "dead", "noisy"])
def test_selection_goes_on_without_a_bad_electrode_which_teaches_nothing(noise_uv):
    played = session(seed=1, traits=CLEAR)
    data = played.data.copy()
    data[:, PZ] = np.random.default_rng(0).normal(0, noise_uv, len(data))
    out = play(clear_part(), replace(played, data=data))
    assert all(found == [targets] * bool(targets) for targets, found in answers(played, out.events))
    assert len(out.lessons) <= 1  # the first trial may have begun before it was found


def test_an_electrode_is_left_out_alone_and_taken_back():
    found, noise = electrodes(), np.random.default_rng(0).normal(0, 40, epochs().shape[:2])
    for epoch, own in zip(epochs()[:12], noise, strict=False):
        epoch[:, PZ] += own
        found.look(epoch, None)
    assert found.left_out == [PZ] and 0.5 < found.response < 1 and found.noise < 1.5
    for epoch in epochs()[:5]:
        found.look(epoch, None)
    assert (found.left_out, found.response) == ([], 1.0)


def test_a_mended_epoch_is_the_likeliest_and_owes_nothing_to_the_bad_electrodes():
    found, spoiled = electrodes(), epochs()
    found.look(spoiled[0], np.array([0.0, 1, 0, 1, 1]))
    assert found.left_out == [0, PZ] and not found.silent
    spoiled[:, :, [0, PZ]] += np.random.default_rng(0).normal(0, 40, (*spoiled.shape[:2], 2))
    white = [
        whiten(each, clear_part().arrays["whitener"])
        for each in (found.mend(spoiled), found.mend(epochs()), epochs())
    ]
    assert np.std(white[0] - white[1]) < 0.1
    assert (np.sum(white[1] ** 2, axis=(1, 2)) < np.sum(white[2] ** 2, axis=(1, 2))).all()
