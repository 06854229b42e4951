"""The events of OpenViBE's CSV: ids, dates and durations in three columns, several to a cell between colons."""

from collections.abc import Callable
from itertools import groupby
from pathlib import Path

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.recording import Annotation

EVENT_COLUMNS = ["event id", "event date", "event duration"]


def dated_events(
    path: Path,
    changes: list[tuple[int, int, str]],
    columns: list[int],
    times_s: Array,
    onset_of: Callable[[int], float],
) -> list[Annotation]:
    """An event may be written on a later row than its own, so its date places it."""
    if (np.diff(times_s) < 0).any():
        raise BadInput(f"{path} holds epochs that overlap. Write the signal before any epoching box.")
    cells, found = dict.fromkeys(columns, ""), []
    for row, changed in groupby(changes, key=lambda change: change[0]):
        cells.update({column: text for _, column, text in changed if column in cells})
        ids, dates, durations = (cells[column] for column in columns)
        if not ids:
            continue
        try:
            times = [
                [float(part.replace(",", ".") or 0) for part in cell.split(":")]
                for cell in (dates, durations)
            ]
            if not np.all(np.abs(times) < 1e12):
                raise ValueError
            events = list(zip(ids.split(":"), *times, strict=True))
        except ValueError:
            raise BadInput(
                f"{path}: the events {ids[:40]!r} of sample {row + 1} need a date and a duration each. "
                "Use the file as OpenViBE wrote it."
            ) from None
        for code, date_s, duration_s in events:
            at = max(int(np.searchsorted(times_s, date_s, side="right")) - 1, 0)
            found.append(Annotation(onset_of(at) + date_s - float(times_s[at]), duration_s, code.strip()))
    return found
