"""Markers from trigger channels, in whatever format they came."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.content import STEPS
from edgebci.formats.recordings.electrodes import Electrodes
from edgebci.formats.recordings.mapping import Mapping
from edgebci.formats.recordings.names import is_trigger
from edgebci.formats.recordings.source import BOUNDARY, Line, Source, held_markers

MAX_CHANGES = 1_000_000
STATUS_LINES = 0xFFFF  # BioSemi keeps the state of the amplifier above its 16 trigger lines
_NEARLY_WHOLE = 0.11  # a code that went through an EDF's scale is this near its number


def trigger_lines(
    path: Path, source: Source, rate: float, mapping: Mapping, electrodes: Electrodes, warnings: list[str]
) -> list[Line]:
    """The channel that the mapping names; else all that are triggers by name or type; else a lone one of codes."""
    if source.found_marker_column:
        return source.lines
    signals = dict(enumerate(source.signals))
    if mapping.marker_column:
        index = next((index for index, signal in signals.items() if mapping.marks(signal.label)), None)
        if index is None:
            labels = [
                *(signal.label for signal in source.signals[:80]),
                *(line.label for line in source.lines),
            ]
            raise BadInput(
                f"The mapping's marker_column is {mapping.marker_column!r}, but {path} has: "
                f"{', '.join(dict.fromkeys(labels))}. Correct or remove it."
            )
        if (line := _line(source, index, rate)) is None:
            raise BadInput(f"{path}: {no_codes(mapping.marker_column)} Name another marker_column.")
        return [line]
    lines, done = list(source.lines), {line.label for line in source.lines}
    for index, signal in signals.items():
        if (
            (signal.trigger or is_trigger(signal.label))
            and signal.label not in done
            and index not in electrodes.names
        ):
            if (line := _line(source, index, rate)) is None:
                warnings.append(no_codes(signal.label))
            else:
                lines.append(line)
    if (
        source.listed
        or any(line.markers for line in lines)
        or any(a.text != BOUNDARY for a in source.annotations)
    ):
        return lines
    stepped = [_line(source, index, rate) for index, holds in electrodes.left_out.items() if holds == STEPS]
    coded = [line for line in stepped if line and _pulses_codes(line, source.samples / rate)]
    if len(coded) != 1:
        return lines
    warnings.append(f"its markers are taken from {coded[0].label}, the only channel that holds codes.")
    return coded


def no_codes(label: str) -> str:
    return f"{label} changes too often to hold trigger codes, and gives no markers."


def changes_in(pieces: Iterable[Array]) -> tuple[Array, Array] | None:
    """The samples at which a channel takes a new value, from the first, and those values. None if it never rests."""
    places, values, last, seen, count = [np.empty(0, int)], [np.empty(0)], np.nan, 0, 0
    for piece in pieces:
        known = np.flatnonzero(np.abs(piece) < 1e15)  # a lost sample ends no code
        changed = known[np.diff(piece[known], prepend=last) != 0]
        if len(changed):
            places.append(changed + seen)
            values.append(piece[changed])
            last, count = piece[changed[-1]], count + len(changed)
        seen += len(piece)
        if count > min(100 + seen // 2, MAX_CHANGES):
            return None
    return np.concatenate(places), np.concatenate(values)


def whole(values: Array, within: float = _NEARLY_WHOLE) -> Array | None:
    """The whole numbers that these stand for, if they are all near one and stay apart."""
    rounded = values.round()
    near = (np.abs(values - rounded) <= within).all()
    return rounded if near and len(np.unique(rounded)) == len(np.unique(values)) else None


def code_changes(places: Array, codes: Array) -> list[tuple[int, str]]:
    """For `held_markers`: 0 is no marker."""
    new = np.diff(codes, prepend=np.nan) != 0
    return [
        (at, f"{code:.{15 if code == round(code) else 6}g}" if code else "")
        for at, code in zip(places[new].tolist(), codes[new].tolist(), strict=True)
    ]


def _line(source: Source, index: int, rate: float) -> Line | None:
    def scan(clean: Callable[[Array], Array]) -> tuple[Array, Array] | None:
        return changes_in(clean(piece[:, 0]) for piece in source.pieces([index]))

    signal = source.signals[index]
    if (found := scan(np.asarray)) is None:
        found = scan(np.round)  # an analogue input has noise on its levels
        if found is None or len(found[0]) < 2:
            return None
    places, values = found
    if np.abs(values).max(initial=0) < 0.1 and whole(values * 1e6) is not None:
        values = values * 1e6  # codes that were stored as microvolts, and then turned into volts
    if (codes := whole(values)) is not None and signal.label.casefold() == "status":
        codes = codes % (STATUS_LINES + 1)
    changes = code_changes(places, values if codes is None else codes)
    return Line(signal.label, held_markers(changes, source.samples, rate))


def _pulses_codes(line: Line, duration_s: float) -> bool:
    """Whole numbers with rests at 0 between them, unlike a battery's level or a contact's quality."""
    resting = sum(marker.duration_s for marker in line.markers) < 0.8 * duration_s
    return resting and len(line.markers) > 1 and all(marker.text.isdecimal() for marker in line.markers)
