"""The report on mind state."""

from collections.abc import Sequence

from edgebci.lab.report import charts
from edgebci.lab.report.spectra import span_contrasts
from edgebci.lab.training.session import Session

CAPTION = "Mental work usually lowers the rhythm at 8-13 Hz, and raises 4-7 Hz at the front."


def chart(sessions: Sequence[Session]) -> str:
    found = span_contrasts(sessions, "task", "Mental work", ("Fz", "Pz"))
    return charts.contrasts(found) if found else ""
