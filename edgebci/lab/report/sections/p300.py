"""The report on the P300 menu."""

from collections.abc import Sequence
from typing import Any

from edgebci.formats.bundle.contents import Part
from edgebci.lab.evaluation.figures import Counts
from edgebci.lab.report import charts
from edgebci.lab.report.responses import FILTERED, Response, mean_response
from edgebci.lab.report.tradeoff import Changes, Variants, how_to_set, with_params
from edgebci.lab.report.verdict import Grading, Limits, Needs
from edgebci.lab.training.p300.epochs import labelled_trials
from edgebci.lab.training.session import Session

CAPTION = (
    "The mean response, with its 95% band. A usable rider's attended flashes part from the others between"
    " 200 and 500 ms. "
) + FILTERED
GRADING = Grading(
    good=Limits(0.8, 0.1, 0.15),
    usable=Limits(0.5, 0.2, 0.35),
    if_missed=(
        "Many selections failed. Remind the rider to count the flashes of one item, check the "
        "electrodes at the back of the head, and calibrate again."
    ),
    if_unwanted="Too many selections were unwanted. Train with a higher p300.confidence.",
    idle_trials=True,
)
INTERFACES = {
    "hybrid": Needs(
        ("p300", "ssvep"),
        "Gaze to unlock and to stop, and choose from a flashing menu. Needs consent to flicker.",
        "Too few SSVEP frequencies",
    ),
    "p300": Needs(
        ("p300",), "Unlock, choose and stop from a flashing menu. The outdoor interface works likewise."
    ),
}
_CONFIDENCES = (0.8, 0.9, 0.95, 0.99, 0.999)


def chart(sessions: Sequence[Session]) -> str:
    found = to_flashes(sessions)
    return charts.response(found, "flash") if found else ""


def to_flashes(sessions: Sequence[Session]) -> Response | None:
    marks = [
        [
            (each.sample, each.target)
            for trial in labelled_trials(session)
            for each in trial.flashes
            if each.target is not None
        ]
        for session in sessions
    ]
    return mean_response(sessions, marks, ("attended flashes", "other flashes"))


def held_out(found: dict[str, Any]) -> Counts | None:
    if not found.get("trials"):
        return None
    return Counts(
        found["trials"], found["correct"], found["wrong"], found["idle_trials"], found["idle_false"]
    )


def recipe_changes(options: Any) -> Changes:
    values = sorted({*_CONFIDENCES, options.confidence})
    return "confidence", {value: {"test": "normal"} for value in values}  # a permutation test only takes time


def variants(part: Part) -> Variants:
    rule = part.params["rule"]
    used = rule["confidence"] if "confidence" in rule else round(1 - rule["max_error"], 6)
    parts = {
        f"{value:g}": with_params(part, rule=rule | {"confidence": value, "max_error": 1 - value})
        for value in sorted({*_CONFIDENCES, used})
    }
    return Variants("p300.confidence", how_to_set("p300.confidence"), parts, f"{used:g}")
