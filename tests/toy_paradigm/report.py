from dataclasses import replace

from edgebci.lab.report import charts
from edgebci.lab.report.responses import mean_response
from edgebci.lab.report.tradeoff import Variants
from edgebci.lab.report.verdict import Grading, Limits
from tests.toy_paradigm import cues_of

CAPTION = "The EEG after each cue to clench."
GRADING = Grading(Limits(0.8, 1, 0.1), Limits(0.5, 1, 0.3), "Clench harder.", "Relax more.", idle_trials=True)


def chart(sessions):
    marks = [[(mark.start, asked) for mark, asked in cues_of(session.labels)] for session in sessions]
    found = mean_response(sessions, marks, ("clenched", "relaxed"))
    return charts.response(found, "cue") if found else ""


def variants(part):
    parts = {f"x{by}": replace(part, arrays={"threshold": by * part.arrays["threshold"]}) for by in (1, 9)}
    return Variants("Threshold", "", parts, "x1")
