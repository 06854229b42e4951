"""Recordings saved as text, one sample to a line."""

from pathlib import Path

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.recordings import gaps
from edgebci.formats.recordings.columns import Columns, interpret
from edgebci.formats.recordings.mapping import Mapping
from edgebci.formats.recordings.source import Source, held_markers
from edgebci.formats.recordings.table import Table

_SLOWEST_RATE = 20  # times of no stated unit that imply less than this are not seconds
_UNIX_MS = 1e12


def open_delimited(path: Path, encoding: str, mapping: Mapping) -> Source:
    table = Table(path, encoding)
    columns = interpret(table, mapping)
    if not columns.signals:
        raise BadInput(f"{path} has no column of numbers that could be EEG. Is it the right file?")
    extra = [index for index in (columns.counter, columns.time) if index is not None]
    numeric = [*columns.signals, *extra]
    rows = table.convert(numeric, columns.markers)
    spool, warnings = rows.numbers, rows.warnings
    if not spool.rows:
        raise BadInput(f"{path} holds no whole line of samples. Was the copy cut short?")

    counter = None if columns.counter is None else spool.column(numeric.index(columns.counter))
    times_s = None if columns.time is None else _seconds(spool.column(numeric.index(columns.time)), columns)
    step = None if counter is None else gaps.counter_step(counter)
    missing = [] if times_s is None else gaps.pauses(times_s) if step else gaps.time_gaps(times_s)
    if counter is not None and step:
        missing = sorted({*missing, *gaps.counter_gaps(counter, step)})
    measured = None if times_s is None else gaps.measured_rate(times_s, missing)

    rate = mapping.rate or columns.stated_rate or _inferred_rate(columns, measured)
    if not mapping.rate and (rate, step, len(columns.signals)) == (250, 2, 16):
        rate = 125.0  # a Daisy takes two of the 250 packets for each sample
    annotations = []
    if rate:
        warnings += gaps.rate_warnings(rate, measured, spool.rows)
        annotations = gaps.boundaries(missing, rate)
        for column in columns.markers:
            changes = [(row, text) for row, place, text in rows.changes if place == column]
            annotations += held_markers(changes, spool.rows, rate)
    count = len(columns.signals)
    return Source(
        format=columns.format,
        rate=rate,
        signals=list(columns.signals.values()),
        samples=spool.rows,
        annotations=annotations,
        read=lambda start, stop: np.ascontiguousarray(spool.read(start, stop)[:, :count]),
        warnings=warnings,
    )


def _filled(values: Array) -> Array | None:
    """With a line drawn through any blanks; None if all are blank."""
    known = np.flatnonzero(np.abs(values) < 1e100)
    return np.interp(np.arange(len(values)), known, values[known]) if len(known) else None


def _seconds(column: Array, columns: Columns) -> Array | None:
    if (times := _filled(column)) is None:
        return None
    if columns.seconds_per_unit:
        return times * columns.seconds_per_unit
    if _UNIX_MS < times[0] < 4 * _UNIX_MS:
        return times / 1000
    steps = np.diff(times)
    return times if len(steps) and np.percentile(steps, 75) < 1 / _SLOWEST_RATE else None


def _inferred_rate(columns: Columns, measured: float | None) -> float | None:
    if measured is None:
        return None
    return (
        gaps.nearest_rate(measured, columns.possible_rates)
        if columns.possible_rates
        else gaps.nominal_rate(measured)
    )
