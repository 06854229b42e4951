"""Recordings saved as text, one sample to a line."""

from pathlib import Path

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.recordings import bursts, gaps
from edgebci.formats.recordings.bridging import Bridged
from edgebci.formats.recordings.columns import Columns, column_names, interpret
from edgebci.formats.recordings.mapping import Mapping
from edgebci.formats.recordings.openvibe import dated_events
from edgebci.formats.recordings.source import Line, Source, held_markers
from edgebci.formats.recordings.table import Rows, Table

_SLOWEST_RATE = 20  # times of no stated unit that imply less than this are not seconds
_UNIX_MS = 1e12


def open_delimited(path: Path, encoding: str, mapping: Mapping) -> Source:
    table = Table(path, encoding)
    columns = interpret(table, mapping)
    if not columns.signals:
        raise BadInput(f"{path} has no column of numbers that could be EEG. Is it the right file?")
    extra = [index for index in (columns.counter, columns.time) if index is not None]
    numeric = [*columns.signals, *extra]
    clock = columns.time if columns.time_of_day else None
    rows = table.convert(
        numeric, [*columns.markers, *columns.dated_events], columns.spare, len(columns.signals), clock
    )
    spool, warnings = rows.numbers, rows.warnings
    if not spool.rows:
        raise BadInput(f"{path} holds no whole line of samples. Was the copy cut short?")

    counter = None if columns.counter is None else spool.column(numeric.index(columns.counter))
    times_s = None if columns.time is None else _seconds(spool.column(numeric.index(columns.time)), columns)
    step = None if counter is None else gaps.counter_step(counter)
    missing = {} if times_s is None else gaps.pauses(times_s) if step else gaps.time_gaps(times_s)
    if counter is not None and step:
        missing = gaps.counter_gaps(counter, step) | missing
    measured = None if times_s is None else gaps.measured_rate(times_s, missing)

    rate = mapping.rate or columns.stated_rate or _inferred_rate(columns, measured)
    if not mapping.rate and (rate, step, len(columns.signals)) == (250, 2, 16):
        rate = 125.0  # a Daisy takes two of the 250 packets for each sample
    signals = list(columns.signals.values())

    def read(start: int, stop: int) -> Array:
        return np.ascontiguousarray(spool.read(start, stop)[:, : len(signals)])

    if not rate or not 0 < rate < 1e9:
        return Source(columns.format, rate, signals, spool.rows, [], read)
    timed = Bridged(spool.rows, missing, rate, read)
    warnings += gaps.rate_warnings(rate, measured, spool.rows) + timed.warnings
    if not (mapping.rate or columns.stated_rate):
        warnings += gaps.guess_warnings(rate)
    annotations = list(timed.boundaries)
    if columns.dated_events:
        dates_s = np.arange(spool.rows) / rate if times_s is None else times_s
        annotations += dated_events(
            path, rows.changes, columns.dated_events, dates_s, lambda row: int(timed.place(row)) / rate
        )
    return Source(
        format=columns.format,
        rate=rate,
        signals=signals,
        samples=timed.samples,
        annotations=annotations,
        read=timed.read,
        warnings=warnings,
        lines=_marker_lines(column_names(table, columns), columns, rows, timed, rate),
        found_marker_column=columns.found_marker_column,
    )


def _marker_lines(
    names: dict[int, str], columns: Columns, rows: Rows, timed: Bridged, rate: float
) -> list[Line]:
    """Those of the marker columns; failing them, of the only spare column that holds any."""

    def line(column: int) -> Line:
        changes = [(row, text) for row, place, text in rows.changes if place == column]
        # A code ends with its last row, and not with the end of a gap that follows.
        places = [
            int(timed.place(row) if text or not row else timed.place(row - 1) + 1) for row, text in changes
        ]
        placed = [(at, text) for at, (_, text) in zip(places, changes, strict=True)]
        return Line(names[column], held_markers(placed, timed.samples, rate))

    lines = [line(column) for column in columns.markers]
    spare = [
        found for column in columns.spare if column not in rows.abandoned and (found := line(column)).markers
    ]
    if len(spare) == 1 and not (
        columns.found_marker_column or columns.dated_events or any(x.markers for x in lines)
    ):
        rows.warnings.append(f"its markers are taken from {spare[0].label}, the only column that holds any.")
        return spare
    if unread := [found.label for found in spare] + [names[column] for column in rows.abandoned]:
        rows.warnings.append(f"left out, unless a mapping names one as `marker_column`: {', '.join(unread)}.")
    return lines


def _filled(values: Array) -> Array | None:
    """With a line drawn through any blanks, and on past both ends; None if fewer than two are known."""
    known = np.flatnonzero(np.abs(values) < 1e100)
    if len(known) < 2:
        return None
    rows, stride = np.arange(len(values)), max(len(known) // 8, 1)
    slope = np.median(np.diff(values[known[::stride]]) / np.diff(known[::stride]))
    return np.interp(rows, known, values[known]) + slope * (rows - np.clip(rows, known[0], known[-1]))


def _seconds(column: Array, columns: Columns) -> Array | None:
    if (times := _filled(column)) is None:
        return None
    if columns.seconds_per_unit:
        return times * columns.seconds_per_unit
    if _UNIX_MS < np.median(times) < 4 * _UNIX_MS:
        return times / 1000
    ends = bursts.burst_ends(times)
    steps = np.diff(times) if ends is None else np.diff(times[ends]) / np.diff(ends)
    return times if np.percentile(steps, 75) < 1 / _SLOWEST_RATE else None


def _inferred_rate(columns: Columns, measured: float | None) -> float | None:
    if measured is None:
        return None
    return (
        gaps.nearest_rate(measured, columns.possible_rates)
        if columns.possible_rates
        else gaps.nominal_rate(measured)
    )
