"""The report on SSVEP gaze."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from edgebci.formats.bundle.contents import Part
from edgebci.lab.evaluation.figures import Counts
from edgebci.lab.evaluation.scorers.ssvep import same_hz
from edgebci.lab.report import charts
from edgebci.lab.report.spectra import Contrast, Spectrum, during
from edgebci.lab.report.tradeoff import Changes, Variants, how_to_set, shift_name, with_params
from edgebci.lab.report.verdict import Grading, Limits, Needs
from edgebci.lab.training.session import Session
from edgebci.lab.training.ssvep.targets import distinct

CAPTION = (
    "The spectrum on the most responsive electrode. A response is a peak on the marked frequency, and "
    "often on its double."
)
GRADING = Grading(
    good=Limits(0.7, 0.05, 0.5),
    usable=Limits(1 / 3, 0.2, 1.5),
    if_missed=(
        "Many gazes were missed, and STOP is a gaze. Try electrodes at O1, Oz and O2, larger "
        "targets, other frequencies, or the p300 interface."
    ),
    if_unwanted=(
        "Too many gaze detections were unwanted. Train with a lower ssvep.false_per_hour, or "
        "other frequencies."
    ),
)
INTERFACES = {
    "steering": Needs(
        ("ssvep",),
        "Moves only while the rider gazes at an arrow. Needs consent to flicker.",
        "Too few SSVEP frequencies",
    ),
}
MAX_GAZE_PANELS = 8
_BUDGETS = (60.0, 12.0, 2.0, 0.2)
_SHIFTS = (-4.0, -2.0, 0.0, 2.0, 4.0)


def chart(sessions: Sequence[Session]) -> str:
    found = gaze_contrasts(sessions)
    return charts.contrasts(found) if found else ""


def _gazing(sessions: Sequence[Session], hz: float, other: bool = False) -> Spectrum | None:
    """At this frequency or, with `other`, at any but it."""
    return during(sessions, "ssvep", lambda span: same_hz(span.hz, hz) != other)


def gaze_contrasts(sessions: Sequence[Session]) -> list[Contrast]:
    """Each frequency gazed at, on the one electrode where the responses are largest together."""
    gazed_hz = distinct([span.hz for session in sessions for span in session.labels.spans if span.hz])
    rest, pairs = during(sessions, "rest"), {}
    for hz in gazed_hz[:MAX_GAZE_PANELS]:
        gazing, baseline = _gazing(sessions, hz), rest or _gazing(sessions, hz, other=True)
        if gazing and baseline:
            pairs[hz] = gazing, baseline
    if not pairs:
        return []
    best = int(np.sum([gazing.prominence(hz) for hz, (gazing, _) in pairs.items()], axis=0).argmax())
    return [
        Contrast(
            f"Gazing at {hz:g} Hz, {sessions[0].stream.channels[best]}",
            gazing.freqs_hz,
            gazing.density[:, best],
            baseline.density[:, best],
            "gazing",
            "rest" if rest else "other gazes",
            (hz, 2 * hz),
        )
        for hz, (gazing, baseline) in pairs.items()
    ]


def held_out(found: dict[str, Any]) -> Counts | None:
    if "gazes" not in found:
        return None
    return Counts(
        found["gazes"], found["caught"], found["wrong"], false=found["false"], rest_s=found["rest_s"]
    )


def recipe_changes(options: Any) -> Changes:
    if options.method == "sequential":
        values = sorted({*_BUDGETS, options.false_per_hour}, reverse=True)
        return "false_per_hour", {
            value: {"false_stops_per_hour": max(value, options.false_stops_per_hour)} for value in values
        }
    votes = [(needed, options.votes[1]) for needed in _vote_counts(*options.votes)]
    return "votes", {each: {"stop_votes": each} for each in votes}


def variants(part: Part) -> Variants:
    if "thresholds" not in part.params:
        used, out_of = part.params["votes"]
        parts = {
            f"{needed} of {out_of}": with_params(part, votes=[needed, out_of])
            for needed in _vote_counts(used, out_of)
        }
        return Variants("ssvep.votes", how_to_set("ssvep.votes"), parts, f"{used} of {out_of}")
    parts = {
        shift_name(shift): with_params(
            part, thresholds=[max(1.0, each + shift) for each in part.params["thresholds"]]
        )
        for shift in _SHIFTS
    }
    note = "Training with a tenth of ssvep.false_per_hour raises the threshold by about 2."
    return Variants("Threshold", note, parts, shift_name(0))


def _vote_counts(needed: int, out_of: int) -> list[int]:
    return sorted({needed, *(max(1, round(share * out_of)) for share in (0.3, 0.45, 0.6, 0.75))})
