"""What a BIDS data set says beside a recording: its events.tsv and channels.tsv."""

import csv
import math
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_text
from edgebci.formats.recordings import syntax, units
from edgebci.formats.recordings.mapping import Mapping, is_ours, same_name
from edgebci.formats.recordings.recording import Annotation
from edgebci.formats.recordings.source import BOUNDARY, Source

MAX_TABLE_BYTES = 1 << 25
_LEVELS = 4  # eeg, session, subject and the data set's root
_TEXT_COLUMNS = ("trialtype", "value", "eventtype")
_JOINS = ("boundary", "New Segment", "BAD boundary", "EDGE boundary")

_Row = tuple[int, dict[str, str]]  # its line, and its cells by column, "" for n/a


def with_bids(path: Path, source: Source, mapping: Mapping) -> Source:
    if not path.stem.endswith("_eeg"):
        return source
    if table := _beside(path, "channels"):
        source = _with_channels(table, source)
    if table := _beside(path, "events"):
        source = _with_events(table, source, mapping)
    return source


def _beside(path: Path, kind: str) -> Path | None:
    """The nearest table whose name has no part that the recording's lacks: BIDS's rule of inheritance."""
    parts = set(path.stem.split("_"))
    folders = list(path.absolute().parents)[:_LEVELS]
    root = next((i for i, folder in enumerate(folders) if (folder / "dataset_description.json").exists()), 0)
    for folder in folders[: root + 1]:
        if found := [p for p in folder.glob(f"*_{kind}.tsv") if set(p.stem.split("_")[:-1]) <= parts]:
            return max(found, key=lambda table: len(table.name))
    return None


def _rows(path: Path, needed: str) -> tuple[list[str], list[_Row]]:
    lines = [
        (number, line)
        for number, line in enumerate(re.split(r"\r\n?|\n", read_text(path, MAX_TABLE_BYTES)), start=1)
        if line.strip(syntax.PADDING)
    ]
    try:
        table = [[cell.strip() for cell in next(csv.reader([line], delimiter="\t"))] for _, line in lines]
    except csv.Error as error:
        raise BadInput(f"{path} is not a table of text ({error}). Copy it again.") from error
    names = syntax.trimmed([name.casefold() for name in table[0]]) if table else []
    if needed not in names or len(set(names)) < len(names):
        raise BadInput(
            f"{path} must start with a line of different names between tabs, one of them `{needed}`."
        )
    rows = []
    for (number, _), cells in zip(lines[1:], table[1:], strict=True):
        if len(cells) < len(names) or any(cells[len(names) :]):
            raise BadInput(
                f"{path}, line {number} has {len(cells)} cells for {len(names)} names. Correct it."
            )
        known = ("" if cell.lower() in ("n/a", "nan") else cell for cell in cells)
        rows.append((number, dict(zip(names, known, strict=False))))
    return names, rows


def _with_channels(path: Path, source: Source) -> Source:
    rows = {same_name(row["name"]): row for _, row in _rows(path, "name")[1]}
    signals, bad, warnings = [], [], list(source.warnings)
    if unlisted := [signal.label for signal in source.signals if same_name(signal.label) not in rows]:
        warnings.append(f"{path.name} does not say what these channels are: {', '.join(unlisted)}.")
    for signal in source.signals:
        row = rows.pop(same_name(signal.label), {})
        if kind := row.get("type", "").upper():
            signal = signal._replace(eeg=signal.eeg if kind == "EEG" else False, trigger=kind == "TRIG")
        if not signal.unit and units.microvolts_per(row.get("units", "")):
            signal = signal._replace(unit=row["units"])
        bad += [signal.label] * (row.get("status", "").lower() == "bad")
        signals.append(signal)
    if bad:
        warnings.append(f"{path.name} marks these channels as bad: {', '.join(bad)}.")
    if absent := [row["name"] for row in rows.values() if row.get("type", "").upper() == "EEG"]:
        warnings.append(f"{path.name} lists EEG channels that the recording lacks: {', '.join(absent)}.")
    return replace(source, signals=signals, warnings=warnings)


def _with_events(path: Path, source: Source, mapping: Mapping) -> Source:
    names, rows = _rows(path, "onset")
    chosen = [name for name in names if mapping.marks(name)]
    columns = chosen or [name for key in _TEXT_COLUMNS for name in names if re.sub(r"[\W_]", "", name) == key]
    warnings = list(source.warnings)
    if not columns:
        warnings.append(
            f"{path.name} has no trial_type or value: name one of {', '.join(names)} as `marker_column`."
        )
        return replace(source, warnings=warnings)
    texts = [next(filter(None, (_code(row[column]) for column in columns)), "") for _, row in rows]
    values = defaultdict(set)
    for text, (_, row) in zip(texts, rows, strict=True):
        values[text].add("" if chosen else _code(row.get("value", "")))
    end_s = source.samples / source.rate if source.rate else math.inf
    events, unplaced = [], 0
    for text, (line, row) in zip(texts, rows, strict=True):
        onset_s, duration_s = (_seconds(path, line, row.get(key, "")) for key in ("onset", "duration"))
        if not text or onset_s is None or not 0 <= onset_s <= end_s:
            unplaced += bool(text)
        elif text.startswith(_JOINS):
            events += [Annotation(onset_s, 0.0, BOUNDARY)] * (onset_s > 0)
        else:
            if (
                len(values[text] - {""}) > 1
                and row["value"]
                and not (is_ours(text) or mapping.names_marker(text))
            ):
                text = f"{text}/{_code(row['value'])}"  # the type alone would make different events one
            events.append(Annotation(onset_s, max(duration_s or 0.0, 0.0), text))
    if unplaced:
        warnings.append(f"{unplaced} events of {path.name} have no onset within the EEG, and are left out.")
    if chosen and not source.found_marker_column:
        source = replace(source, lines=[], found_marker_column=True)
    return replace(source, listed=events, warnings=warnings)


def _code(cell: str) -> str:
    """pandas writes the code 3 as 3.0."""
    return re.sub(r"^(\d+)\.0+$", r"\1", cell)


def _seconds(path: Path, line: int, cell: str) -> float | None:
    if not cell:
        return None
    try:
        if math.isfinite(value := float(cell)):
            return value
    except ValueError:
        pass
    raise BadInput(
        f"{path}, line {line}: {cell[:40]!r} is not a number of seconds with a decimal point. Correct it."
    )
