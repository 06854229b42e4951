import math

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from edgebci.formats.events import (
    ErrorSeen,
    MindState,
    P300Selected,
    SsvepDetected,
    SsvepEnded,
    SwitchPressed,
)
from edgebci.formats.recordings.labels import labels
from edgebci.formats.recordings.recording import Annotation, Recording
from edgebci.lab.evaluation.figures import Counts, auc, bits_per_selection, delays_s, summarise
from edgebci.lab.evaluation.scorers import errp, mind, p300, ssvep, switch
from edgebci.lab.evaluation.scoring import Attempt

RATE = 100.0


def answers(*marks):
    return labels(
        Recording.from_array("r", RATE, ["Cz"], np.zeros((10_000, 1)), [Annotation(*m) for m in marks])
    )


def menu(*texts):
    """A trial every 10 s, in which four items flash, the last after 8 s."""
    marks = []
    for index, text in enumerate(texts):
        marks += [
            (10 * index, 0, text),
            *((10 * index + 2 * item, 0, f"flash/{item}") for item in (1, 2, 3, 4)),
        ]
    return answers(*marks)


def test_only_the_first_selection_of_a_trial_counts():
    trials = menu("trial/1", "trial/2", "trial/3", "trial/none", "trial/none", "trial")
    chosen = [(3, 1), (5, 2), (14, 4), (16, 2), (35, 1), (36, 1), (55, 1)]
    attempts = p300.selections(trials, RATE, [P300Selected(t, (item,), 1) for t, item in chosen])
    assert Counts.of(attempts) == Counts(trials=3, correct=1, wrong=1, idle=2, false=1, rest_s=5 + 8)
    assert [(each.spent_s, each.options) for each in attempts[:3]] == [(3, 4), (4, 4), (8, 4)]


def test_a_selection_on_the_next_trials_first_sample_belongs_to_the_last():
    attempts = p300.selections(menu("trial/1", "trial/1"), RATE, [P300Selected(10, (1,), 1)])
    assert [each.delay_s for each in attempts] == [10, None]


def test_a_matrix_needs_both_lines_right():
    events = [P300Selected(3, (3, 1), 1), P300Selected(13, (1, 4), 1)]
    attempts = p300.selections(menu("trial/1+3", "trial/1+3"), RATE, events, (2, 3))
    assert [(each.delay_s, each.strays, each.options) for each in attempts] == [(3, 0, 6), (None, 1, 6)]


def test_gazes_have_grace_and_carry_over():
    spans = answers(
        (0, 5, "ssvep/13"), (5, 10, "rest"), (20, 5, "ssvep/17"), (25, 5, "ssvep/13"), (40, 6, "task")
    )
    fired = [
        (5.4, 13),  # late, but caught
        (6, 17),  # false: only the gaze's own frequency carries over
        (7.9, 13),
        (8.1, 13),  # false
        (17, 13),  # unannotated time is not scored
        (21, 13),  # wrong
        (22, 17),
        (23, 17),
        (26, 17),
        (29, 17),  # wrong
        (30.6, 13),  # too late
        (41, 17),  # false
    ]
    attempts = ssvep.gazes(spans, RATE, [SsvepEnded(1, 13), *(SsvepDetected(*each) for each in fired)])
    assert Counts.of(attempts) == Counts(trials=3, correct=2, wrong=2, idle=2, false=3, rest_s=7 + 6)
    assert delays_s(attempts) == [5.4, 2]


def test_each_detector_is_scored_on_its_own_spans_only():
    spans = answers((0, 4, "motor"), (4, 6, "rest"), (10, 5, "ssvep/13"))
    events = [SwitchPressed(t) for t in (1, 4.9, 6, 11)] + [SsvepDetected(2, 13), SsvepDetected(12, 13)]
    assert Counts.of(switch.presses(spans, RATE, events)) == Counts(1, 1, 0, 1, 1, 5)
    assert Counts.of(ssvep.gazes(spans, RATE, events)) == Counts(1, 1, 0, 1, 0, 6)


def test_a_veto_belongs_to_its_own_selection_even_if_the_next_is_already_shown():
    shown = answers(
        *(
            (t, 0, f"feedback{text}")
            for t, text in enumerate(["/error", "/correct", "/error", "/correct", ""])
        )
    )
    attempts = errp.vetoes(shown, RATE, [ErrorSeen(1.01), ErrorSeen(3.7), ErrorSeen(4.7)])
    assert Counts.of(attempts) == Counts(trials=2, correct=1, idle=2, false=1)
    figures = summarise("errp", attempts)
    assert (figures.median_s.value, figures.idle_false_share.value) == (1.01, 0.5)
    assert figures.false_per_min is figures.bits_per_min is figures.wrong_share is None


def test_engagement_is_judged_by_whole_pieces():
    events = [MindState(t, 0, 0, instant=t / 100) for t in range(100)]
    attempts = mind.engagement(answers((0, 25, "rest"), (50, 30, "task")), RATE, events)
    assert [each.level for each in attempts] == pytest.approx([0.045, 0.145, 0.545, 0.645, 0.745])
    assert summarise("mind", attempts).auc.value == 1
    assert summarise("mind", attempts[:2]).auc is None


def test_auc_is_scikit_learns_with_ties():
    values = np.random.default_rng(0).integers(5, size=60)
    assert auc(values[:20], values[20:]) == pytest.approx(roc_auc_score(np.arange(60) < 20, values))


def test_wolpaws_formula():
    assert bits_per_selection(1.0, 8) == 3
    assert bits_per_selection(0.9, 2) == pytest.approx(0.531, abs=1e-3)
    assert bits_per_selection(1 / 7, 7) == bits_per_selection(0.1, 7) == 0


def test_a_miss_costs_time_and_a_mistake_costs_bits():
    right, miss, wrong = (
        Attempt(True, 3, 3, 0, 8),
        Attempt(True, 15, None, 0, 8),
        Attempt(True, 3, None, 1, 8),
    )
    assert summarise("p300", [right] * 5).bits_per_min.value == 60
    with_miss = summarise("p300", [right] * 5 + [miss]).bits_per_min
    assert with_miss.low < with_miss.value == 30 < with_miss.high
    assert summarise("p300", [right, wrong]).bits_per_min.value == pytest.approx(20 * (2 - math.log2(7) / 2))
    assert summarise("p300", [miss]).bits_per_min.value == 0


def test_a_switch_gives_a_bit_a_span_at_best_and_nothing_by_chance():
    caught, missed, quiet, false = (
        Attempt(True, 2, 2),
        Attempt(True, 2),
        Attempt(False, 4),
        Attempt(False, 4, strays=2),
    )
    assert summarise("switch", [caught, quiet]).bits_per_min.value == 20
    assert summarise("switch", [caught, missed, quiet, false]).bits_per_min.value == 0


def test_a_gaze_may_hold_several_wrong_detections():
    wrong = summarise("ssvep", [Attempt(True, 5, None, 3, 3)]).wrong_share
    assert wrong.low < wrong.value == 3 < wrong.high
