"""The page of `edgebci evaluate --study --report`."""

from collections.abc import Sequence
from pathlib import Path

from edgebci.lab.evaluation import wording
from edgebci.lab.evaluation.comparison import Row, failures
from edgebci.lab.evaluation.intervals import Estimate
from edgebci.lab.report import charts
from edgebci.lab.report.page import write_page


def _merit(row: Row) -> Estimate | None:
    return row.figures.auc or row.figures.correct_share


def finding(rows: Sequence[Row]) -> str:
    """Who leads one comparison, and whether these recordings can tell. A row with failed cases cannot lead."""
    fewest_failed = min(len(row.failed) for row in rows)
    ranked = [(merit, row) for row in rows if (merit := _merit(row)) and len(row.failed) == fewest_failed]
    if len(ranked) < 2:
        return ""

    def order(pair: tuple[Estimate, Row]) -> tuple[float, float, float]:
        figures = pair[1].figures
        seconds = figures.median_s.value if figures.median_s else 0.0
        return -pair[0].value, figures.counts.wrong + figures.counts.false, seconds

    (best, leader), *others = sorted(ranked, key=order)
    close = sum((1.0 if merit.high is None else merit.high) >= (best.low or 0.0) for merit, _ in others)
    measure = "AUC" if leader.figures.auc else "share right"
    lead = f"{leader.method} has the highest {measure}"
    if not close:
        return f"{lead}, and its interval is clear of every other's."
    if best.value in [merit.value for merit, _ in others]:
        lead += ", and wins the tie by fewest unwanted actions, then speed"
    return f"{lead}. But {close} of the {len(others)} others overlap its interval, so that may be chance."


def write_study_report(path: Path, study: Path, rows: Sequence[Row], warnings: Sequence[str]) -> None:
    sections = [
        {
            "name": name,
            "extent": wording.extent(own),
            "finding": finding(own),
            "chart": charts.comparison(own)
            if any(_merit(row) or row.figures.false_per_min for row in own)
            else "",
            "table": [wording.cells(row) for row in own],
            "refusals": [(row.method, person, why) for row in own for person, why in row.refused.items()],
        }
        for name, own in wording.by_comparison(rows).items()
    ]
    write_page(
        path,
        "study.html",
        title=f"Methods compared: {study.name}",
        sections=sections,
        columns=wording.COLUMNS,
        warnings=[*warnings, *(f"Failed, and left out: {line}" for line in failures(rows))],
    )
