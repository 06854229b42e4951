from edgebci.lab.evaluation.comparison import Row
from edgebci.lab.evaluation.figures import Counts, from_counts
from edgebci.lab.report.study import finding


def row(method, correct, false=0, failed=()):
    figures = from_counts("p300", Counts(100, correct, 0, 100, false))
    return Row("Menu", method, "p300", figures, {}, {}, dict.fromkeys(failed, "Why."))


def test_a_lead_is_called_clear_only_if_the_intervals_are_apart():
    assert finding([row("a", 50), row("b", 90)]).startswith(
        "b has the highest share right, and its interval is clear"
    )
    assert "1 of the 2 others overlap" in finding([row("a", 50), row("b", 90), row("c", 85)])


def test_a_tie_goes_to_fewer_unwanted_actions():
    assert finding([row("a", 90, false=3), row("b", 90)]).startswith(
        "b has the highest share right, and wins the tie"
    )


def test_a_method_that_lost_a_case_cannot_lead_and_one_alone_is_no_comparison():
    assert finding([row("a", 50), row("b", 60), row("c", 99, failed=["hard person"])]).startswith("b ")
    assert finding([row("a", 50)]) == ""
