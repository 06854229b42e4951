"""Speed against errors: the same held-out data, decided again at other thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import msgspec

from edgebci.core.stream import Stream
from edgebci.formats.bundle.contents import Bundle, Part
from edgebci.formats.recordings.recording import Recording
from edgebci.lab.evaluation.figures import Counts, Figures, from_counts, summarise
from edgebci.lab.evaluation.intervals import Estimate
from edgebci.lab.evaluation.riding import ride
from edgebci.lab.training.recipe import Recipe, trainer
from edgebci.lab.training.session import Session, Task

KINDS = ("p300", "ssvep", "switch")
_CONFIDENCES = (0.8, 0.9, 0.95, 0.99, 0.999)
_SSVEP_BUDGETS, _SWITCH_BUDGETS = (60.0, 12.0, 2.0, 0.2), (8.0, 4.0, 2.0, 0.5)
_SSVEP_SHIFTS, _SWITCH_SHIFTS = (-4.0, -2.0, 0.0, 2.0, 4.0), (-1.0, -0.5, 0.0, 0.5, 1.0)


@dataclass(frozen=True)
class Point:
    setting: str
    figures: Figures
    in_use: bool


@dataclass(frozen=True)
class Curve:
    knob: str  # what was varied
    points: list[Point]  # the boldest first
    note: str


class _Variants(NamedTuple):
    knob: str
    note: str
    parts: dict[str, Part]  # by setting
    in_use: str


def _how_to_set(key: str) -> str:
    return f"To change it, train with --set {key}=VALUE."


def held_out(kind: str, part: Part) -> Figures | None:
    """What training found, if it got as far as testing."""
    found = part.estimates
    if kind == "p300" and "trials" in found:
        counts = Counts(
            found["trials"], found["correct"], found["wrong"], found["idle_trials"], found["idle_false"]
        )
    elif kind == "ssvep" and "gazes" in found:
        counts = Counts(
            found["gazes"], found["caught"], found["wrong"], false=found["false"], rest_s=found["rest_s"]
        )
    elif kind == "switch" and "movements" in found:
        counts = Counts(found["movements"], found["caught"], false=found["false"], rest_s=found["rest_s"])
    else:
        return None
    median_s = found.get("median_s")
    return replace(from_counts(kind, counts), median_s=Estimate(median_s) if median_s else None)


def _vote_counts(needed: int, out_of: int) -> list[int]:
    return sorted({needed, *(max(1, round(share * out_of)) for share in (0.3, 0.45, 0.6, 0.75))})


def _recipe_changes(kind: str, options: Any) -> tuple[str, dict[str, dict[str, Any] | None]]:
    """The recipe key to vary and, by the name of each value, the options to change. None is the one in use."""
    changes: dict[Any, dict[str, Any]]
    if kind == "p300":
        key, values = "confidence", sorted({*_CONFIDENCES, options.confidence})
        changes = {value: {"test": "normal"} for value in values}  # a permutation test would only take time
    elif kind == "switch":
        key, values = "false_per_min", sorted({*_SWITCH_BUDGETS, options.false_per_min}, reverse=True)
        changes = {value: {"adapt": "none"} for value in values}
    elif options.method == "sequential":
        key, values = "false_per_hour", sorted({*_SSVEP_BUDGETS, options.false_per_hour}, reverse=True)
        changes = {
            value: {"false_stops_per_hour": max(value, options.false_stops_per_hour)} for value in values
        }
    else:
        key, out_of = "votes", options.votes[1]
        changes = {
            (needed, out_of): {"stop_votes": (needed, out_of)} for needed in _vote_counts(*options.votes)
        }
    return key, {
        f"{value[0]} of {value[1]}" if key == "votes" else f"{value:g}": (
            None if value == getattr(options, key) else others | {key: value}
        )
        for value, others in changes.items()
    }


def by_training(kind: str, bundle: Bundle, sessions: Sequence[Session], recipe: Recipe) -> Curve | None:
    """The trainer's own cross-validation, run again for each value of one recipe key."""
    if kind not in KINDS or held_out(kind, bundle.decoders[kind]) is None:
        return None
    general, options = recipe.general, recipe.options_for(kind)
    stream = Stream(bundle.rate, bundle.channels)
    task = Task(stream, general.ssvep_freqs, general.groups, general.generic, {"frontend": bundle.frontend})
    key, changes = _recipe_changes(kind, options)
    points = []
    for setting, change in changes.items():
        part = bundle.decoders[kind]
        if change:
            part = trainer(kind).train(sessions, msgspec.structs.replace(options, **change), task)
        if figures := held_out(kind, part):
            points.append(Point(setting, figures, change is None))
    return Curve(f"{kind}.{key}", points, _how_to_set(f"{kind}.{key}"))


def _with(part: Part, **params: Any) -> Part:
    return replace(part, params=part.params | params)


def _p300_variants(part: Part) -> _Variants:
    rule = part.params["rule"]
    used = rule["confidence"] if "confidence" in rule else round(1 - rule["max_error"], 6)
    parts = {
        f"{value:g}": _with(part, rule=rule | {"confidence": value, "max_error": 1 - value})
        for value in sorted({*_CONFIDENCES, used})
    }
    return _Variants("p300.confidence", _how_to_set("p300.confidence"), parts, f"{used:g}")


def _shift_name(shift: float) -> str:
    return f"{shift:+g}" if shift else "as trained"


def _ssvep_variants(part: Part) -> _Variants:
    if "thresholds" not in part.params:
        used, out_of = part.params["votes"]
        parts = {
            f"{needed} of {out_of}": _with(part, votes=[needed, out_of])
            for needed in _vote_counts(used, out_of)
        }
        return _Variants("ssvep.votes", _how_to_set("ssvep.votes"), parts, f"{used} of {out_of}")
    parts = {
        _shift_name(shift): _with(
            part, thresholds=[max(1.0, each + shift) for each in part.params["thresholds"]]
        )
        for shift in _SSVEP_SHIFTS
    }
    note = "Training with a tenth of ssvep.false_per_hour raises the threshold by about 2."
    return _Variants("Threshold", note, parts, _shift_name(0))


def _switch_variants(part: Part) -> _Variants:
    def raised(shift: float) -> Part:
        # The decoder starts from the graph's inputs, and the learner from the arrays.
        lda, moved = part.graphs["lda"], {"intercept": part.arrays["intercept"] - shift}
        graphs = part.graphs | {"lda": replace(lda, inputs=lda.inputs | moved)}
        return replace(part, arrays=part.arrays | moved, graphs=graphs)

    parts = {_shift_name(shift): raised(shift) for shift in _SWITCH_SHIFTS}
    note = "The threshold is in deviations of rest, and a lower switch.false_per_min raises it."
    return _Variants("Threshold", note, parts, _shift_name(0))


def by_riding(
    kind: str, bundle: Bundle, recordings: Sequence[Recording], in_use: Figures, adapt: bool
) -> Curve | None:
    """The recordings, replayed through the engine again for each threshold."""
    if kind not in KINDS:
        return None
    vary = {"p300": _p300_variants, "ssvep": _ssvep_variants, "switch": _switch_variants}[kind]
    variants, points = vary(bundle.decoders[kind]), []
    for setting, part in variants.parts.items():
        figures = in_use
        if setting != variants.in_use:
            figures = summarise(kind, ride(recordings, replace(bundle, decoders={kind: part}), adapt)[kind])
        points.append(Point(setting, figures, setting == variants.in_use))
    return Curve(variants.knob, points, variants.note)
