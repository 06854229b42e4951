"""The report on the switch."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from edgebci.formats.bundle.contents import Part
from edgebci.lab.evaluation.figures import Counts
from edgebci.lab.report import charts
from edgebci.lab.report.spectra import span_contrasts
from edgebci.lab.report.tradeoff import Changes, Variants, shift_name
from edgebci.lab.report.verdict import Grading, Limits, Needs
from edgebci.lab.training.session import Session

CAPTION = "Moving usually lowers the rhythms at 8-13 Hz and 15-30 Hz."
GRADING = Grading(
    good=Limits(0.5, 1.0, 2.0),
    usable=Limits(0.2, 1.0, 5.0),
    if_missed=(
        "Many movements were missed. Check the electrodes near C3, Cz and C4, and record more movements."
    ),
    if_unwanted="Too many presses were unwanted. Train with a lower switch.false_per_min.",
)
INTERFACES = {
    "pointer": Needs(("switch",), "Look at an item, and try to move a hand. Needs an eye tracker."),
}
_BUDGETS = (8.0, 4.0, 2.0, 0.5)
_SHIFTS = (-1.0, -0.5, 0.0, 0.5, 1.0)


def chart(sessions: Sequence[Session]) -> str:
    found = span_contrasts(sessions, "motor", "Movement", ("C3", "C4"))
    return charts.contrasts(found) if found else ""


def held_out(found: dict[str, Any]) -> Counts | None:
    if "movements" not in found:
        return None
    return Counts(found["movements"], found["caught"], false=found["false"], rest_s=found["rest_s"])


def recipe_changes(options: Any) -> Changes:
    values = sorted({*_BUDGETS, options.false_per_min}, reverse=True)
    return "false_per_min", {value: {"adapt": "none"} for value in values}


def variants(part: Part) -> Variants:
    def raised(shift: float) -> Part:
        # The decoder starts from the graph's inputs, and the learner from the arrays.
        lda, moved = part.graphs["lda"], {"intercept": part.arrays["intercept"] - shift}
        graphs = part.graphs | {"lda": replace(lda, inputs=lda.inputs | moved)}
        return replace(part, arrays=part.arrays | moved, graphs=graphs)

    parts = {shift_name(shift): raised(shift) for shift in _SHIFTS}
    note = "The threshold is in deviations of rest, and a lower switch.false_per_min raises it."
    return Variants("Threshold", note, parts, shift_name(0))
