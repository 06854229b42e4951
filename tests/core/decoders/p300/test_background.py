import numpy as np

from edgebci.core.decoders.p300.background import Background


def test_the_level_is_the_fading_mean_of_the_other_stimuli_however_long_the_trial():
    background, count = Background(), 1500  # the weights are rescaled twice
    background.start(2)
    scores = np.random.default_rng(0).uniform(-1.2, -0.2, count)
    for number, score in enumerate(scores.tolist()):
        background.update(number % 2, [score] * 9, [1.0] * 9, 1.0)
    weights = 0.98 ** np.arange(count)[::-1]
    level = weights[1::2] @ scores[1::2] / (weights[1::2].sum() + 16)
    np.testing.assert_allclose(background.standardise(0, [0.0] * 9), -level)
