"""Figures as people read them, on the terminal and in the reports, and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, NamedTuple

from edgebci.lab.evaluation.figures import Figures
from edgebci.lab.evaluation.intervals import Estimate
from edgebci.paradigms import plug

if TYPE_CHECKING:
    from edgebci.lab.evaluation.comparison import Row

COLUMNS = ("Method", "Right", "Wrong", "False", "Median s", "Bits a minute", "Refused")


class Words(NamedTuple):
    """What one paradigm calls things."""

    title: str
    answers: str  # the annotations that it is scored against
    trials: str  # its cued attempts
    right: str = "Caught"
    idle: str = "Idle trials that selected"
    extent: str = "{trials} {name}, {rest_min:.1f} min idle"  # also takes the other fields of `Counts`
    full_test: str = ""  # what it takes to give any figure, if more than `answers`
    auc: str = "AUC, task against rest"
    auc_basis: str = "{trials} and {idle} pieces of 10 s"


def words(kind: str) -> Words:
    found: Words = plug(kind, "scoring").WORDS
    return found


class Line(NamedTuple):
    name: str
    value: str
    interval: str  # empty if there are too few observations
    basis: str


def _interval(estimate: Estimate, style: str) -> str:
    return "" if estimate.low is None else f"{estimate.low:{style}} to {estimate.high:{style}}"


def lines(kind: str, figures: Figures) -> list[Line]:
    """The figures that this decoder has, each with the counts behind it."""
    counts, own = figures.counts, words(kind)
    table = [
        (own.right, figures.correct_share, ".0%", f"{counts.correct} of {counts.trials} {own.trials}"),
        ("Wrong", figures.wrong_share, ".1%", f"{counts.wrong} in {counts.trials} {own.trials}"),
        ("Median time, s", figures.median_s, ".1f", f"of the {counts.correct} right"),
        ("Bits a minute (ITR)", figures.bits_per_min, ".1f", "misses take their full time"),
        (own.idle, figures.idle_false_share, ".0%", f"{counts.false} of {counts.idle}"),
        (
            "False a minute",
            figures.false_per_min,
            ".2f",
            f"{counts.false} in {counts.rest_s / 60:.1f} min idle",
        ),
        (own.auc, figures.auc, ".2f", own.auc_basis.format(**asdict(counts))),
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
    counts, own = row.figures.counts, words(row.decoder)
    return own.extent.format(name=own.trials, rest_min=counts.rest_s / 60, **asdict(counts))


def by_comparison(rows: Sequence["Row"]) -> dict[str, list["Row"]]:
    return {
        name: [row for row in rows if row.comparison == name] for name in (row.comparison for row in rows)
    }


def as_json(figures: Figures) -> dict[str, Any]:
    """The counts, and each figure that there is as its value, low and high."""
    table = asdict(figures)
    return table.pop("counts") | {name: estimate for name, estimate in table.items() if estimate}
