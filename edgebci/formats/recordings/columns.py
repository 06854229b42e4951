"""What each column of a text table means: OpenBCI GUI, BrainFlow, muse-lsl, OpenViBE, or anyone's CSV."""

import re
from dataclasses import dataclass, field

import numpy as np

from edgebci.formats.errors import BadInput
from edgebci.formats.recordings import titles
from edgebci.formats.recordings.mapping import Mapping
from edgebci.formats.recordings.names import is_electrode, is_trigger, looks_like_eeg
from edgebci.formats.recordings.openvibe import EVENT_COLUMNS
from edgebci.formats.recordings.source import Signal
from edgebci.formats.recordings.table import Table

# BrainFlow writes no names, so a board is known by its number of columns: EEG columns, counter, rates.
_BRAINFLOW_BOARDS = {
    8: (range(1, 5), None, (250, 256)),  # Muse, and others with four channels
    15: (range(1, 5), None, (200,)),  # Ganglion
    19: (range(8), 15, (250,)),  # Unicorn
    24: (range(1, 9), 0, (250, 1000)),  # Cyton
    32: (range(1, 17), 0, (125, 250, 1000)),  # Cyton with Daisy, and the synthetic board
}
_UNIX_S = (1e9, 4e9)
_TIME = re.compile(
    r"(time(stamps?)?|t|seconds?|secs?)[ _]?[(\[]?(s|secs?|seconds|ms|[u\u03bc]s)?[)\]]?", re.I
)
_SECONDS_PER = {"ms": 1e-3, "us": 1e-6, "\N{GREEK SMALL LETTER MU}s": 1e-6}
_COUNTER = re.compile(r"(sample|packet)s?[ _]?(index|number|id|no)?|index|counter|unnamed: 0|n|#", re.I)
_TIME_AND_RATE = re.compile(r"time: ?(\d+(?:\.\d+)?) ?hz", re.I)
_RATE_COLUMN = re.compile(r"sampl\w*[ _]?(rate|freq\w*)", re.I)
_WITH_UNIT = re.compile(r"(.+?)\s*(?:[(\[]([^()\[\]]+)[)\]]|[_ ]((?i:[mu\u03bcn]?V)))")
_STATED_CHANNELS = re.compile(r"number of channels\W+(\d+)", re.I)


@dataclass
class Columns:
    format: str
    signals: dict[int, Signal] = field(default_factory=dict)
    counter: int | None = None
    time: int | None = None
    seconds_per_unit: float | None = None  # of `time`; None where the file does not say
    time_of_day: bool = False  # `time` holds text, such as 10:15:02.123
    markers: list[int] = field(default_factory=list)
    spare: list[int] = field(
        default_factory=list
    )  # nameless or mostly blank: they may turn out to hold markers
    dated_events: list[int] = field(default_factory=list)  # OpenViBE's three columns
    found_marker_column: bool = False
    stated_rate: float | None = None
    possible_rates: tuple[int, ...] = ()


def interpret(table: Table, mapping: Mapping) -> Columns:
    preamble = table.preamble
    from_gui = re.search(r"%\s*(OpenBCI|OBCI)", preamble, re.I)
    if table.names:
        columns = _named(table)
    elif from_gui:
        columns = _early_gui(table, preamble)
    elif table.width > 3 and _within(table.values(table.width - 2), *_UNIX_S):
        columns = _brainflow(table)
    else:
        columns = _unnamed(table)
    if from_gui:
        columns.format = "OpenBCI GUI text"
    columns.stated_rate = columns.stated_rate or titles.stated_rate(preamble)
    if unit := titles.stated_unit(preamble):
        columns.signals = {
            i: signal._replace(unit=signal.unit or unit) for i, signal in columns.signals.items()
        }
    if not (columns.markers or columns.dated_events or from_gui):
        columns.spare.append(table.width)
    if mapping.marker_column:
        _choose_marker_column(table, columns, mapping)
    return columns


def _named(table: Table) -> Columns:
    columns = Columns("muse-lsl CSV" if table.names[:2] == ["timestamps", "TP9"] else "CSV")
    from_gui = any(name.casefold().startswith("exg channel") for name in table.names)
    names = table.names
    if [name.casefold() for name in names[-3:]] == EVENT_COLUMNS:
        names, columns.dated_events = names[:-3], list(range(len(names) - 3, len(names)))
    for index, name in enumerate(names):
        values = table.values(index)
        if is_trigger(name):
            columns.markers.append(index)
        elif timed := _TIME_AND_RATE.fullmatch(name):
            columns.format, columns.stated_rate = "OpenViBE CSV", float(timed[1])
            columns.time, columns.seconds_per_unit = index, 1.0
        elif _RATE_COLUMN.fullmatch(name):  # OpenViBE 1 gives it on the first row
            columns.stated_rate = values[0] if values else None
        elif time := _TIME.fullmatch(name):
            if values is not None and columns.time is None:
                columns.time, unit = index, time[3] or "".join(table.units[index : index + 1])
                columns.seconds_per_unit = _SECONDS_PER.get(unit.lower(), 1.0) if unit else None
        elif _COUNTER.fullmatch(name) or (not name and _rises_evenly(values)):
            columns.counter = None if values is None else index
        elif table.is_sparse(index) and not is_electrode(name.partition(" (")[0]):
            columns.spare += [index] * looks_like_eeg(name)
        elif values is not None or table.is_sparse(index):
            label, unit = name or f"Ch{index + 1}", "".join(table.units[index : index + 1])
            if parts := _WITH_UNIT.fullmatch(name):
                label, unit = parts[1], parts[2] or parts[3]
            eeg = name.casefold().startswith("exg channel") if from_gui else None
            columns.signals[index] = Signal(label, unit, eeg)
    for index, name in enumerate(names):
        if columns.time is None and not is_trigger(name) and table.holds_clock_times(index):
            columns.time, columns.seconds_per_unit, columns.time_of_day = index, 1.0, True
    return columns


def _early_gui(table: Table, preamble: str) -> Columns:
    """Before version 5: a counter, the EEG, a varying number of auxiliary values, and perhaps times."""
    numeric = next((i for i in range(table.width) if table.values(i) is None), table.width)
    stated = _STATED_CHANNELS.search(preamble)
    count = int(stated[1]) if stated else next((n for n in (16, 8, 4) if n < numeric), numeric)
    if not 0 < count < numeric:
        raise BadInput(
            f"{table.path} should have a counter and {count} channels, but its rows start with {numeric} "
            "numbers. Use the file as the OpenBCI GUI saved it."
        )
    columns = Columns("", _channels(range(1, count + 1)), counter=0)
    if _within(table.values(table.width - 1), 1000 * _UNIX_S[0], 1000 * _UNIX_S[1]):
        columns.time, columns.seconds_per_unit = table.width - 1, 1e-3
    return columns


def _brainflow(table: Table) -> Columns:
    columns = Columns("BrainFlow CSV", time=table.width - 2, seconds_per_unit=1.0, markers=[table.width - 1])
    if table.width in _BRAINFLOW_BOARDS:
        eeg, columns.counter, columns.possible_rates = _BRAINFLOW_BOARDS[table.width]
        columns.signals = _channels(eeg)
    else:  # several boards, or none that we know, write this many: a mapping has to say which are EEG
        columns.signals = {i: Signal(f"Column {i + 1}", eeg=False) for i in range(table.width - 2)}
    return columns


def _unnamed(table: Table) -> Columns:
    first = int(table.width > 1 and _rises_evenly(table.values(0)))
    numeric = [index for index in range(first, table.width) if table.values(index) is not None]
    spare = [index for index in range(first, table.width) if table.is_sparse(index)]
    signals = _channels([index for index in numeric if index not in spare])
    return Columns("CSV", signals, time=0 if first else None, spare=spare)


def column_names(table: Table, columns: Columns) -> dict[int, str]:
    names = {index: signal.label for index, signal in columns.signals.items()}
    names |= {index: name for index, name in enumerate(table.names) if name}
    return {index: f"Column {index + 1}" for index in range(table.width + 1)} | names


def _choose_marker_column(table: Table, columns: Columns, mapping: Mapping) -> None:
    names = column_names(table, columns)
    index = next((index for index, name in names.items() if mapping.marks(name)), None)
    if index is None:
        raise BadInput(
            f"The mapping's marker_column is {mapping.marker_column!r}, but {table.path} has: "
            f"{', '.join(list(names.values())[: table.width])}. Correct it."
        )
    columns.found_marker_column, columns.spare = (
        True,
        [table.width] * (table.width in columns.spare and index != table.width),
    )
    if index not in columns.dated_events[:1]:
        columns.markers, columns.dated_events = [index], []
        columns.signals.pop(index, None)
    else:
        columns.markers = []


def _channels(indices: range | list[int]) -> dict[int, Signal]:
    return {index: Signal(f"Ch{number}", eeg=True) for number, index in enumerate(indices, start=1)}


def _within(values: list[float] | None, low: float, high: float) -> bool:
    return bool(values and low < values[0] < high)


def _rises_evenly(values: list[float] | None) -> bool:
    steps = np.diff(np.clip(values or [], -1e100, 1e100))
    return len(steps) > 2 and np.mean(np.abs(steps - np.median(steps)) < np.median(steps) / 2) > 0.9
