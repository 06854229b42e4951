"""The report on coded menus."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from edgebci.core.decoders.cvep import codes_of
from edgebci.core.signal import design
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part
from edgebci.formats.codes import Codes, own_codes
from edgebci.formats.recordings.coded import answered_spans
from edgebci.lab.evaluation.figures import Counts
from edgebci.lab.report import charts
from edgebci.lab.report.responses import Average, Response
from edgebci.lab.report.tradeoff import Changes, Variants, how_to_set, with_params
from edgebci.lab.report.verdict import Grading, Limits, Needs
from edgebci.lab.training.session import Session

CAPTION = (
    "The mean response to the first half second of the code looked at most, with its 95% band, against the same "
    "EEG cut at random. A usable rider's parts clearly from it. Filtered causally from 6 to 35 Hz."
)
GRADING = Grading(
    good=Limits(0.9, 0.05, 0.15),
    usable=Limits(0.6, 0.15, 0.35),
    if_missed=(
        "Many coded choices failed. Remind the rider to rest their eyes on the patch, check the electrodes at "
        "the back of the head, and calibrate again, perhaps at a higher display.code_contrast."
    ),
    if_unwanted="Too many coded choices were unwanted. Train with a lower cvep.false_per_hour.",
    idle_trials=True,
)
INTERFACES = {
    "coded": Needs(
        ("cvep",),
        "Look at a tile to unlock, choose and stop. The fastest, but it needs steady eyes and its own consent, "
        "since its flashes carry the highest risk of a seizure.",
        "Trained on codes that the chair does not show",
    )
}
_FALSE_PER_HOUR = (60.0, 5.0, 0.5)
_SHOWN_S, _CHANNELS = 0.5, 3


def chart_for(part: Part, sessions: Sequence[Session]) -> str:
    return chart(sessions, codes_of(part)) if part.params else ""


def chart(sessions: Sequence[Session], codes: Codes | None = None) -> str:
    found = to_codes(sessions, codes or own_codes())
    return charts.response(found, "start of the code") if found else ""


def to_codes(sessions: Sequence[Session], codes: Codes) -> Response | None:
    stream, (families, leads) = sessions[0].stream, codes.families()
    cycle, length = codes.cycle_s * stream.rate, round(min(_SHOWN_S, codes.cycle_s) * stream.rate)
    random, band = np.random.default_rng(0), design.iir(stream.rate, 6.0, 35.0, order=2)
    pairs: dict[int, list[tuple[Array, Array]]] = {}
    for session in sessions:
        spans = answered_spans(session.labels, len(codes.codes))
        data = session.filtered(band) if spans else session.data
        for start, stop, code in spans:
            if code is None or stop - start <= length:
                continue
            for at in (
                np.arange(start + -leads[code - 1] % 1 * cycle, stop - length, cycle).round().astype(int)
            ):
                other = random.integers(start, stop - length)
                pair = data[at : at + length], data[other : other + length]
                pairs.setdefault(families[code - 1], []).append(pair)
    epochs: Array = np.array(max(pairs.values(), key=len, default=[]))
    if len(epochs) < 3:
        return None
    means, margins = epochs.mean(axis=0), 1.96 * epochs.std(axis=0, ddof=1) / np.sqrt(len(epochs))
    shown = np.argsort(-(means[0].std(axis=0) / (margins[0].mean(axis=0) + 1e-9)))[:_CHANNELS]
    averages = [
        Average(name, len(epochs), mean[:, shown], margin[:, shown])
        for name, mean, margin in zip(("cycles", "random cuts"), means, margins, strict=True)
    ]
    return Response(np.arange(length) / stream.rate, [stream.channels[index] for index in shown], *averages)


def held_out(found: dict[str, Any]) -> Counts | None:
    if not found.get("trials"):
        return None
    return Counts(*(found[key] for key in ("trials", "correct", "wrong", "idle_trials", "idle_false")))


def recipe_changes(options: Any) -> Changes:
    return "false_per_hour", {value: {} for value in _rates_beside(options.false_per_hour)}


def variants(part: Part) -> Variants:
    rule = part.params["rule"]
    parts = {
        f"{value:g}": with_params(part, rule=rule | {"false_per_hour": value})
        for value in _rates_beside(rule["false_per_hour"])
    }
    return Variants(
        "cvep.false_per_hour", how_to_set("cvep.false_per_hour"), parts, f"{rule['false_per_hour']:g}"
    )


def _rates_beside(in_use: float) -> list[float]:
    return sorted({*_FALSE_PER_HOUR, in_use}, reverse=True)
