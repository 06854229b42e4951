"""Speed against errors: the same held-out data, decided again at other thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import msgspec

from edgebci.core.stream import Stream
from edgebci.formats.bundle.contents import Bundle, Part
from edgebci.formats.recordings.recording import Recording
from edgebci.lab.evaluation.figures import Figures, from_counts, summarise
from edgebci.lab.evaluation.intervals import Estimate
from edgebci.lab.evaluation.riding import ride
from edgebci.lab.training.recipe import Recipe, trainer
from edgebci.lab.training.session import Session, Task
from edgebci.paradigms import plug

# The recipe key to vary and, for each of its values, the other options that change with it.
Changes = tuple[str, dict[Any, dict[str, Any]]]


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


class Variants(NamedTuple):
    knob: str
    note: str
    parts: dict[str, Part]  # by setting
    in_use: str


def how_to_set(key: str) -> str:
    return f"To change it, train with --set {key}=VALUE."


def held_out(kind: str, part: Part) -> Figures | None:
    """What training found, if it got as far as testing."""
    section = plug(kind, "report")
    counts = section.held_out(part.estimates) if hasattr(section, "held_out") else None
    if counts is None:
        return None
    median_s = part.estimates.get("median_s")
    return replace(from_counts(kind, counts), median_s=Estimate(median_s) if median_s else None)


def by_training(kind: str, bundle: Bundle, sessions: Sequence[Session], recipe: Recipe) -> Curve | None:
    """The trainer's own cross-validation, run again for each value of one recipe key."""
    section = plug(kind, "report")
    if not hasattr(section, "recipe_changes") or held_out(kind, bundle.decoders[kind]) is None:
        return None
    general, options = recipe.general, recipe.options_for(kind)
    stream = Stream(bundle.rate, bundle.channels)
    task = Task(stream, general.ssvep_freqs, general.groups, general.generic, {"frontend": bundle.frontend})
    key, changes = section.recipe_changes(options)
    points = []
    for value, others in changes.items():
        part, in_use = bundle.decoders[kind], value == getattr(options, key)
        if not in_use:
            changed = msgspec.structs.replace(options, **others, **{key: value})
            part = trainer(kind).train(sessions, changed, task)
        if figures := held_out(kind, part):
            setting = " of ".join(map(str, value)) if isinstance(value, tuple) else f"{value:g}"
            points.append(Point(setting, figures, in_use))
    return Curve(f"{kind}.{key}", points, how_to_set(f"{kind}.{key}"))


def with_params(part: Part, **params: Any) -> Part:
    return replace(part, params=part.params | params)


def shift_name(shift: float) -> str:
    return f"{shift:+g}" if shift else "as trained"


def by_riding(
    kind: str, bundle: Bundle, recordings: Sequence[Recording], in_use: Figures, adapt: bool
) -> Curve | None:
    """The recordings, replayed through the engine again for each threshold."""
    section = plug(kind, "report")
    if not hasattr(section, "variants"):
        return None
    variants, points = section.variants(bundle.decoders[kind]), []
    for setting, part in variants.parts.items():
        figures = in_use
        if setting != variants.in_use:
            figures = summarise(kind, ride(recordings, replace(bundle, decoders={kind: part}), adapt)[kind])
        points.append(Point(setting, figures, setting == variants.in_use))
    return Curve(variants.knob, points, variants.note)
