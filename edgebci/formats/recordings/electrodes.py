"""Which of a file's signals are EEG, what we call them, and their scale."""

from pathlib import Path
from typing import NamedTuple

from edgebci.formats.errors import BadInput
from edgebci.formats.recordings import content, units
from edgebci.formats.recordings.mapping import Mapping, same_name
from edgebci.formats.recordings.names import electrode, looks_like_eeg, told_apart
from edgebci.formats.recordings.source import Signal, Source

MAX_SIGNALS = 1024


class Electrodes(NamedTuple):
    """Each is by the signal's place in the file."""

    names: dict[int, str]
    scales: list[float]  # microvolts a unit, in the order of `names`
    left_out: dict[int, str]  # what those hold that only their samples gave away
    warnings: list[str]
    refusal: str


def choose_electrodes(path: Path, source: Source, rate: float, mapping: Mapping) -> Electrodes:
    signals = source.signals
    if len(signals) > MAX_SIGNALS:
        raise BadInput(f"{path} has {len(signals)} channels, and the limit is {MAX_SIGNALS}. Export fewer.")
    names, mapped, warnings = _names(path, signals, mapping)
    scales = {index: _scale(path, signals[index], mapping) for index in names}
    odd = content.not_eeg(source, rate, scales)
    left_out = {index: holds for index, holds in odd.items() if index not in mapped}
    insisted = {i: holds for i, holds in odd.items() if i in mapped and holds != content.CONSTANT}
    if insisted:
        warnings.append(f"the mapping makes EEG of what does not look like it: {_listed(signals, insisted)}.")
    refusal = ""
    if len(left_out) == len(names):
        refusal = (
            f"no channel holds EEG: {_listed(signals, left_out)}. If one does, name it under [channels]."
        )
        left_out = {}
    elif left_out:
        warnings.append(
            f"left out as not EEG, by what they hold: {_listed(signals, left_out)}. A mapping file can name "
            "one as `marker_column`, or keep it under [channels]."
        )
    names = {index: name for index, name in names.items() if index not in left_out}
    return Electrodes(names, [scales[index] for index in names], left_out, warnings, refusal)


def _listed(signals: list[Signal], holdings: dict[int, str]) -> str:
    return ", ".join(f"{signals[index].label} ({holds})" for index, holds in holdings.items())


def _names(path: Path, signals: list[Signal], mapping: Mapping) -> tuple[dict[int, str], set[int], list[str]]:
    """Our name for each signal that is EEG by its label, type and unit; those that the mapping names; warnings."""
    listed = ", ".join(signal.label for signal in signals[:80])
    renames = {same_name(theirs): ours.strip() for theirs, ours in mapping.channels.items()}
    plain = [electrode(signal.label) or f"Ch{index + 1}" for index, signal in enumerate(signals)]
    numbered = told_apart(plain)
    known = {same_name(name) for name in (*numbered, *(signal.label for signal in signals))}
    if absent := [theirs for theirs in mapping.channels if same_name(theirs) not in known]:
        raise BadInput(f"The mapping names the channel {absent[0]!r}, but {path} has: {listed}. Correct it.")
    labels = [same_name(signal.label) for signal in signals]
    names: dict[int, str] = {}
    mapped, twins = set(), []
    for index, (signal, name) in enumerate(zip(signals, numbered, strict=True)):
        # A rule for a label renames only the first that bears it, but drops them all.
        keys = [labels[index]] * (labels.index(labels[index]) == index) + [same_name(name)]
        if (key := next((key for key in keys if key in renames), None)) is not None:
            name = renames[key]
            mapped.add(index)
        elif not _is_eeg(signal, mapping) or "" in map(renames.get, (labels[index], same_name(plain[index]))):
            continue
        elif name != plain[index]:
            twins.append(name)
        if name.casefold() in map(str.casefold, names.values()):
            raise BadInput(f"{path} has two channels called {name!r}. Correct [channels] in the mapping.")
        if name:
            names[index] = name
    if not names:
        raise BadInput(
            f"{path} has no channel that is EEG in volts, by its name and unit. It has: {listed}. Name them "
            "under [channels], or give their `unit`, in a mapping file and pass it with --map."
        )
    return (
        names,
        mapped,
        [f"channels share a label, so the later are called {', '.join(twins)}."] * bool(twins),
    )


def _is_eeg(signal: Signal, mapping: Mapping) -> bool:
    voltage = not signal.unit or bool(mapping.unit) or units.microvolts_per(signal.unit) is not None
    if not voltage or signal.trigger or mapping.marks(signal.label):
        return False
    return looks_like_eeg(signal.label) if signal.eeg is None else signal.eeg


def _scale(path: Path, signal: Signal, mapping: Mapping) -> float:
    if isinstance(mapping.unit, float):
        return mapping.unit
    scale = units.microvolts_per(mapping.unit or signal.unit or "uV")
    if scale is None:
        raise BadInput(
            f"{path}: {signal.label} is in {signal.unit!r}, not volts. Give `unit` in the mapping."
        )
    return scale
