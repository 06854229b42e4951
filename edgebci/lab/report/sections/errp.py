"""The report on the error veto."""

from collections.abc import Sequence

from edgebci.lab.report import charts
from edgebci.lab.report.responses import FILTERED, Response, mean_response
from edgebci.lab.training.session import Session

CAPTION = "The mean response, with its 95% band. A veto needs the two to part within 600 ms. " + FILTERED


def chart(sessions: Sequence[Session]) -> str:
    found = to_feedback(sessions)
    return charts.response(found, "selection was shown") if found else ""


def to_feedback(sessions: Sequence[Session]) -> Response | None:
    marks = [
        [(each.sample, each.error) for each in session.labels.feedback if each.error is not None]
        for session in sessions
    ]
    return mean_response(sessions, marks, ("wrong selections", "right selections"))
