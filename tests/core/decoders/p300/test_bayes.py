import numpy as np
import pytest

from edgebci.core.decoders.p300.bayes import BayesRule
from edgebci.core.decoders.p300.delay import DELAYS_S, ScreenDelay

PERIOD_S = 0.2


def alike(score):
    return np.full(len(DELAYS_S), score)


def trial(
    rule, random, groups=(7,), targets=(), height=2.5, seconds=30, from_s=0, level=0.0, spread=1.0, prior=()
):
    """The selection, if any, and its time."""
    rule.start(groups, prior)
    count = round(seconds / PERIOD_S)
    order = np.concatenate([random.permutation(sum(groups)) + 1 for _ in range(count // sum(groups) + 1)])
    for index, noise in enumerate(random.normal(level, spread, count).tolist()):
        stimulus, onset_s = int(order[index]), index * PERIOD_S
        attended = stimulus in targets and onset_s >= from_s
        if selection := rule.observe(stimulus, alike(noise + height * attended), onset_s):
            return selection.options, onset_s
    return None, seconds


def trials(count, **plan):
    rule, random = BayesRule(0.95, 2.5, ScreenDelay()), np.random.default_rng(1)
    return [trial(rule, random, **plan) for _ in range(count)]


@pytest.mark.parametrize(
    ("groups", "targets"), [((1,), (1,)), ((2,), (2,)), ((7,), (3,)), ((20,), (20,)), ((6, 5), (2, 9))]
)
def test_the_attended_option_is_selected(groups, targets):
    found = [options for options, _ in trials(40, groups=groups, targets=targets)]
    assert found.count(targets) >= 38


@pytest.mark.parametrize(
    "day", [{}, {"spread": 2.0}, {"spread": 0.3}, {"level": 0.7}, {"groups": (2,)}], ids=str
)
def test_half_a_minute_of_idling_rarely_selects(day):
    assert sum(options is not None for options, _ in trials(150, **day)) <= 7


def test_a_late_start_costs_at_most_a_round():
    prompt = np.median([at_s for _, at_s in trials(50, targets=(3,))])
    late = np.median([at_s - 21 for _, at_s in trials(50, targets=(3,), from_s=21)])
    assert 0 < late <= prompt + 7 * PERIOD_S


def test_a_weak_response_takes_longer_but_gets_there():
    weak, strong = trials(40, targets=(3,), height=1.2), trials(40, targets=(3,), height=3.0)
    assert [options for options, _ in weak].count((3,)) >= 37
    assert np.median([at_s for _, at_s in weak]) > 2 * np.median([at_s for _, at_s in strong])


HABIT = (0.9, 0.1, 0, 0, 0, 0, 0)


def test_a_prior_hastens_the_usual_item_and_leaves_the_others_within_reach():
    def mean_s(target, prior):
        found = trials(60, targets=(target,), height=1.8, prior=prior)
        assert [options for options, _ in found].count((target,)) >= 57
        return np.mean([at_s for _, at_s in found])

    assert mean_s(1, HABIT) < 0.9 * mean_s(1, ())
    assert mean_s(7, HABIT) < 1.3 * mean_s(7, ())


def test_a_prior_does_not_make_idling_select():
    assert sum(options is not None for options, _ in trials(150, prior=HABIT)) <= 7


@pytest.mark.parametrize("prior", [(1.0,), (0.0,) * 7, (float("nan"),) * 7, (-1.0, 2.0, 0, 0, 0, 0, 0)])
def test_a_prior_that_makes_no_sense_is_ignored(prior):
    assert trials(3, targets=(3,), prior=prior) == trials(3, targets=(3,))


@pytest.mark.parametrize("height", [1.8, 3.0])
def test_about_nine_stops_in_ten_take_no_more_flashes_than_is_said(height):
    rule, random = BayesRule(0.95, height, ScreenDelay()), np.random.default_rng(2)
    rule.urgent = True
    took_s = [trial(rule, random, (4,), (1,), height, from_s=4)[1] - 4 for _ in range(100)]
    assert 0.8 <= np.mean(np.array(took_s) <= rule.flashes_to_stop(height) * 4 * PERIOD_S) <= 0.97


def test_no_single_flash_selects():
    rule = BayesRule(0.8, 3.0, ScreenDelay())
    rule.start((2,))
    assert rule.observe(1, alike(1e9), 0.0) is None
    assert rule.observe(1, alike(1e9), 0.4).options == (1,)


def test_two_equal_rivals_never_select_or_overflow():
    rule = BayesRule(0.95, 2.5, ScreenDelay())
    rule.start((7,))
    for index in range(2100):
        stimulus = index % 7 + 1
        selection = rule.observe(stimulus, alike(1.0 if stimulus <= 2 else 0.0), index * PERIOD_S)
        assert selection is None
    assert all(0 <= value <= 1 for value in rule.evidence())


def test_evidence_grows_for_the_attended_stimulus_and_starts_afresh():
    rule = BayesRule(0.95, 2.5, ScreenDelay())
    rule.start((3, 2))
    before = rule.evidence()
    rule.observe(5, alike(2.5), 0.0)
    after = rule.evidence()
    assert len(after) == 5
    assert after[4] > before[4] and after[3] < before[3]
    rule.start((3, 2))
    assert rule.evidence() == before
