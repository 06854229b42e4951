"""Figures as people read them, on the terminal and in the reports, and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, NamedTuple

from edgebci.lab.evaluation.figures import Figures
from edgebci.lab.evaluation.intervals import Estimate

if TYPE_CHECKING:
    from edgebci.lab.evaluation.comparison import Row

TITLES = {
    "p300": "P300 menu",
    "ssvep": "SSVEP gaze",
    "errp": "ErrP veto",
    "switch": "Switch",
    "mind": "Mind state",
}
TRIALS = {"p300": "trials", "ssvep": "gazes", "errp": "wrong selections", "switch": "movements"}
_RIGHT = {"p300": "Right", "ssvep": "Caught", "errp": "Mistakes vetoed", "switch": "Caught"}
COLUMNS = ("Method", "Right", "Wrong", "False", "Median s", "Bits a minute", "Refused")


class Line(NamedTuple):
    name: str
    value: str
    interval: str  # empty if there are too few observations
    basis: str


def _interval(estimate: Estimate, style: str) -> str:
    return "" if estimate.low is None else f"{estimate.low:{style}} to {estimate.high:{style}}"


def lines(kind: str, figures: Figures) -> list[Line]:
    """The figures that this decoder has, each with the counts behind it."""
    counts, trials = figures.counts, TRIALS.get(kind)
    idle = "Right selections vetoed" if kind == "errp" else "Idle trials that selected"
    table = [
        (_RIGHT.get(kind, ""), figures.correct_share, ".0%", f"{counts.correct} of {counts.trials} {trials}"),
        ("Wrong", figures.wrong_share, ".1%", f"{counts.wrong} in {counts.trials} {trials}"),
        ("Median time, s", figures.median_s, ".1f", f"of the {counts.correct} right"),
        ("Bits a minute (ITR)", figures.bits_per_min, ".1f", "misses take their full time"),
        (idle, figures.idle_false_share, ".0%", f"{counts.false} of {counts.idle}"),
        (
            "False a minute",
            figures.false_per_min,
            ".2f",
            f"{counts.false} in {counts.rest_s / 60:.1f} min idle",
        ),
        ("AUC, task against rest", figures.auc, ".2f", f"{counts.trials} and {counts.idle} pieces of 10 s"),
    ]
    return [
        Line(name, f"{estimate.value:{style}}", _interval(estimate, style), basis)
        for name, estimate, style, basis in table
        if estimate
    ]


def _cell(estimate: Estimate | None, style: str, unit: str = "", scale: float = 1.0) -> str:
    if estimate is None:
        return "-"
    value = f"{scale * estimate.value:{style}}{unit}"
    if estimate.low is None or estimate.high is None:
        return value
    return f"{value} ({scale * estimate.low:{style}}-{scale * estimate.high:{style}})"


def cells(row: "Row") -> list[str]:
    """Under `COLUMNS`."""
    figures = row.figures
    failed = f", {len(row.failed)} failed" if row.failed else ""
    return [
        row.method,
        f"AUC {_cell(figures.auc, '.2f')}" if figures.auc else _cell(figures.correct_share, ".0f", "%", 100),
        _cell(figures.wrong_share, ".1f", "%", 100),
        _cell(figures.idle_false_share, ".0f", "%", 100)
        if figures.idle_false_share
        else _cell(figures.false_per_min, ".2f", "/min"),
        _cell(figures.median_s, ".1f"),
        _cell(figures.bits_per_min, ".1f"),
        f"{len(row.refused)} of {len(row.people)}{failed}",
    ]


def extent(rows: Sequence["Row"]) -> str:
    """How much one comparison tested on, by its fullest row."""
    row = max(rows, key=lambda row: len(row.people))
    counts, kind = row.figures.counts, row.decoder
    if kind == "mind":
        return f"{counts.trials} pieces of task, {counts.idle} of rest"
    idle = {"p300": f"{counts.idle} idle", "errp": f"{counts.idle} right"}
    return f"{counts.trials} {TRIALS[kind]}, {idle.get(kind, f'{counts.rest_s / 60:.1f} min idle')}"


def by_comparison(rows: Sequence["Row"]) -> dict[str, list["Row"]]:
    return {
        name: [row for row in rows if row.comparison == name] for name in (row.comparison for row in rows)
    }


def as_json(figures: Figures) -> dict[str, Any]:
    """The counts, and each figure that there is as its value, low and high."""
    table = asdict(figures)
    return table.pop("counts") | {name: estimate for name, estimate in table.items() if estimate}
