import numpy as np
import pytest

from edgebci.core.decoders.cvep.race import Race, Rule

HOP_S, RULE = 0.08, Rule(false_per_hour=60, stop_false_per_hour=60, confidence=0.99, dwell_s=0.0)


def winners(evidence, rule=RULE, **how):
    race, found = None, []
    for hop, row in enumerate(evidence):
        race = race or Race(rule, HOP_S, 6.0, np.full(len(row), 1 / len(row)), **how)
        if (tile := race.run(list(row))) is not None:
            found.append((hop, tile))
            race = None
    return found


@pytest.mark.parametrize(("tiles", "stop_first"), [(8, False), (1, True)])
def test_noise_chooses_no_more_often_than_the_stated_rate(tiles, stop_first):
    mean = 6.0 * HOP_S
    hour = np.random.default_rng(0).normal(-mean, np.sqrt(2 * mean), (round(3600 / HOP_S), tiles))
    assert 6 < len(winners(hour, stop_first=stop_first)) < 1.5 * 60


def test_a_long_wait_does_not_slow_a_choice():
    gaze = [[1.0, -1.0]] * 9
    assert winners([[-1.0, -1.0]] * 500 + gaze)[0][0] - 500 == winners(gaze)[0][0]


def test_in_a_span_a_prompt_gaze_is_quicker_than_on_the_chair_and_a_late_one_slower():
    gaze = [[1.0, -1.0]] * 12
    prompt = winners(gaze, known_onset=True)[0][0]
    late = winners([[-1.0, -1.0]] * 50 + gaze, known_onset=True)[0][0] - 50
    assert prompt < winners(gaze)[0][0] < late


def test_a_tie_chooses_nothing_and_is_soon_undone():
    assert winners([[1.0, 1.0]] * 200 + [[-1.0, 1.0]] * 3) == [(202, 1)]


def test_stop_need_not_lead():
    assert winners([[1.0, 2.0]] * 6, RULE._replace(dwell_s=0.8), stop_first=True) == [(5, 0)]


def test_no_burst_chooses_by_itself():
    assert winners([[500.0, -1.0]] + [[-1.0, -1.0]] * 9) == []
