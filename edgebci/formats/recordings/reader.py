"""Any supported file as a `Recording`: EEG channels only, in microvolts, with our annotations."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.recordings import units
from edgebci.formats.recordings.formats import open_source
from edgebci.formats.recordings.mapping import Mapping, load_mapping, same_name, translate_markers
from edgebci.formats.recordings.names import electrode, looks_like_eeg
from edgebci.formats.recordings.recording import Recording
from edgebci.formats.recordings.source import Signal, Source

MAX_SIGNALS = 1024
MAX_RATE = 100_000.0
_SCALE_WINDOWS = 9
_SET_UNIT = 'Put unit = "V" or "mV" in a mapping file and pass it with --map.'


@dataclass(frozen=True)
class Inspection:
    recording: Recording
    format: str
    other_channels: list[str]
    spread_uv: float | None  # the typical standard deviation within a second; None if all is flat
    warnings: list[str]
    refusal: str  # why the samples must not be used; "" if they may


def open_recording(path: Path, mapping_path: Path | None = None) -> Recording:
    """Raises BadInput if the file cannot be used. Lesser doubts are logged as warnings."""
    return _accepted(inspect_recording(path, mapping_path))


def open_raw(raw: Any, mapping_path: Path | None = None) -> Recording:
    """The same for MNE's Raw."""
    from edgebci.formats.recordings.through_mne import source_of_raw

    name = Path(next(filter(None, raw.filenames), "The Raw"))
    return _accepted(_inspect(name, source_of_raw(name, raw), load_mapping(mapping_path)))


def _accepted(inspection: Inspection) -> Recording:
    name = inspection.recording.name
    if inspection.refusal:
        raise BadInput(f"{name}: {inspection.refusal}")
    for warning in inspection.warnings:
        logging.getLogger(__name__).warning("%s: %s", name, warning)
    return inspection.recording


def inspect_recording(path: Path, mapping_path: Path | None = None) -> Inspection:
    mapping = load_mapping(mapping_path)
    return _inspect(path, open_source(path, mapping), mapping)


def _inspect(path: Path, source: Source, mapping: Mapping) -> Inspection:
    warnings = list(source.warnings)
    if not source.samples:
        raise BadInput(f"{path} holds no samples. Was the recording stopped at once, or the copy cut short?")
    rate = _rate(path, source, mapping)
    names = _eeg_names(path, source.signals, mapping)
    scale = np.array([_scale(path, source.signals[index], mapping) for index in names])
    ordered = sorted(source.annotations, key=lambda annotation: annotation.onset_s)
    annotations, unused = translate_markers(mapping, ordered, str(path))
    recording = Recording(
        name=str(path),
        rate=rate,
        channels=tuple(names.values()),
        samples=source.samples,
        annotations=tuple(annotations),
        read=_Microvolts(path, source, list(names), scale).read,
        range_uv=None if mapping.unit else source.range_uv,
    )
    spread_uv, refusal = _typical_spread(recording), ""
    if spread_uv is None:
        warnings.append("every channel is flat or missing wherever it was sampled.")
    elif spread_uv < units.IMPOSSIBLE_BELOW_UV:
        refusal = f"{units.too_small(spread_uv)}. {_SET_UNIT}"
    elif spread_uv < units.DOUBTFUL_BELOW_UV:
        warnings.append(f"{units.too_small(spread_uv)}. {_SET_UNIT}")
    elif spread_uv > units.DOUBTFUL_ABOVE_UV:
        warnings.append(
            f"the signal varies by {spread_uv:,.0f} uV, too much for EEG. Either the electrodes were off, or "
            "the unit is wrong: set `unit` in a mapping file and pass it with --map."
        )
    if (np.abs(recording.read(0, 1)) > units.LARGEST_OFFSET_UV).any():
        warnings.append(
            f"it starts at {np.nanmax(np.abs(recording.read(0, 1))):,.0f} uV, beyond the range of EEG amplifiers. "
            "It may have been scaled for the wrong gain: `unit` in a mapping file can correct that."
        )
    others = [signal.label for index, signal in enumerate(source.signals) if index not in names]
    return Inspection(recording, source.format, others, spread_uv, warnings + unused, refusal)


class _Microvolts:
    def __init__(self, path: Path, source: Source, columns: list[int], scale: Array) -> None:
        self._path = path
        self._read = source.read
        self._samples = source.samples
        self._columns = None if len(columns) == len(source.signals) else columns
        self._scale = scale

    def read(self, start: int, stop: int) -> Array:
        """Bounds past either end are cut back."""
        start, stop = max(start, 0), min(stop, self._samples)
        if start >= stop:
            return np.empty((0, len(self._scale)))
        try:
            data = self._read(start, stop)
        except OSError as error:
            raise BadInput(f"Cannot read {self._path} any more: {error.strerror}. Was it moved?") from error
        if self._columns is not None:
            data = data.take(self._columns, axis=1)
        with np.errstate(over="ignore", invalid="ignore"):  # damaged floats become inf or NaN: lost samples
            data *= self._scale
        return data


def _rate(path: Path, source: Source, mapping: Mapping) -> float:
    if source.rate is None:
        raise BadInput(
            f"{path} does not say its sampling rate and has no usable column of times. Put a line such as "
            "rate = 250 in a mapping file and pass it with --map."
        )
    if mapping.rate and abs(mapping.rate - source.rate) > 1e-4 * source.rate:
        raise BadInput(
            f"{path} says its rate is {source.rate:g} Hz, but the mapping says {mapping.rate:g}. "
            "Remove `rate` from the mapping: it is for files that do not say."
        )
    if not 0.01 <= source.rate <= MAX_RATE:
        raise BadInput(f"{path} has a rate of {source.rate:g} Hz, and the limit is {MAX_RATE:g}. Is it EEG?")
    return float(source.rate)


def _eeg_names(path: Path, signals: list[Signal], mapping: Mapping) -> dict[int, str]:
    """Our name for each EEG signal, by its place in the file."""
    listed = ", ".join(signal.label for signal in signals[:80])
    if len(signals) > MAX_SIGNALS:
        raise BadInput(f"{path} has {len(signals)} channels, and the limit is {MAX_SIGNALS}. Export fewer.")
    renames = {same_name(theirs): ours.strip() for theirs, ours in mapping.channels.items()}
    known = {same_name(name) for signal in signals for name in (signal.label, electrode(signal.label))}
    if absent := [theirs for theirs in mapping.channels if same_name(theirs) not in known]:
        raise BadInput(f"The mapping names the channel {absent[0]!r}, but {path} has: {listed}. Correct it.")
    names: dict[int, str] = {}
    for index, signal in enumerate(signals):
        voltage = not signal.unit or bool(mapping.unit) or units.microvolts_per(signal.unit) is not None
        is_eeg = voltage and (looks_like_eeg(signal.label) if signal.eeg is None else signal.eeg)
        name = electrode(signal.label) or f"Ch{index + 1}"
        name = renames.get(same_name(signal.label), renames.get(same_name(name), name if is_eeg else ""))
        if name.casefold() in map(str.casefold, names.values()):
            raise BadInput(
                f"{path} has two channels called {name!r}. Rename one, in the file or under [channels] in a "
                "mapping file."
            )
        if name:
            names[index] = name
    if not names:
        raise BadInput(
            f"{path} has no channel that is EEG in volts, by its name and unit. It has: {listed}. Name them "
            "under [channels], or give their `unit`, in a mapping file and pass it with --map."
        )
    return names


def _scale(path: Path, signal: Signal, mapping: Mapping) -> float:
    if isinstance(mapping.unit, float):
        return mapping.unit
    scale = units.microvolts_per(mapping.unit or signal.unit or "uV")
    if scale is None:
        raise BadInput(
            f"{path}: {signal.label} is in {signal.unit!r}, not volts. Give `unit` in the mapping."
        )
    return scale


def _typical_spread(recording: Recording) -> float | None:
    """Medians over channels and over seconds from start to end, so that no one artefact decides."""
    length = min(max(round(recording.rate), 2), recording.samples)
    starts = set(np.linspace(0, recording.samples - length, _SCALE_WINDOWS).astype(int).tolist())
    found = sorted(float(s) for at in starts for s in units.spreads(recording.read(at, at + length)))
    return found[len(found) // 2] if found else None
