"""Any supported file as a `Recording`: EEG channels only, in microvolts, with our annotations."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.recordings import merging, units
from edgebci.formats.recordings.channels import MAX_INPUT_RATE
from edgebci.formats.recordings.content import STEPS
from edgebci.formats.recordings.decimated import decimated
from edgebci.formats.recordings.electrodes import choose_electrodes
from edgebci.formats.recordings.formats import open_source
from edgebci.formats.recordings.mapping import Mapping, is_ours, load_mapping, translate_markers
from edgebci.formats.recordings.recording import Annotation, Recording
from edgebci.formats.recordings.source import Line, Source
from edgebci.formats.recordings.triggers import trigger_lines

MAX_RATE = 100_000.0
_SCALE_WINDOWS = 9
_SET_UNIT = 'Put unit = "V" or "mV" in a mapping file and pass it with --map.'


@dataclass(frozen=True)
class Inspection:
    recording: Recording  # at the file's own rate
    format: str
    other_channels: list[str]
    spread_uv: float | None  # the typical standard deviation within a second; None if all is flat
    warnings: list[str]
    refusal: str  # why the samples must not be used; "" if they may
    stepped_channels: list[str]  # of `other_channels`, those that might hold markers


def open_recording(path: Path, mapping_path: Path | None = None) -> Recording:
    """Decimated if its rate is high. Raises BadInput if the file cannot be used, and logs lesser doubts."""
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
    return decimated(inspection.recording)


def inspect_recording(path: Path, mapping_path: Path | None = None) -> Inspection:
    mapping = load_mapping(mapping_path)
    return _inspect(path, open_source(path, mapping), mapping)


def _inspect(path: Path, source: Source, mapping: Mapping) -> Inspection:
    warnings = list(source.warnings)
    if not source.samples:
        raise BadInput(f"{path} holds no samples. Was the recording stopped at once, or the copy cut short?")
    rate = _rate(path, source, mapping)
    electrodes = choose_electrodes(path, source, rate, mapping)
    names, scale = electrodes.names, np.array(electrodes.scales)
    warnings += electrodes.warnings
    lines = trigger_lines(path, source, rate, mapping, electrodes, warnings)
    annotations = _annotations(path, source, lines, rate, mapping, warnings)
    recording = Recording(
        name=str(path),
        rate=rate,
        channels=tuple(names.values()),
        samples=source.samples,
        annotations=tuple(annotations),
        read=_Microvolts(path, source, list(names), scale).read,
        range_uv=None if mapping.unit else source.range_uv,
    )
    spread_uv, refusal = _typical_spread(recording), electrodes.refusal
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
    if rate > MAX_INPUT_RATE:
        refusal = (
            f"its rate is {rate:g} Hz, and the limit is {MAX_INPUT_RATE:,g}. Resample it, or record slower."
        )
    others = [signal.label for index, signal in enumerate(source.signals) if index not in names]
    stepped = [source.signals[index].label for index, holds in electrodes.left_out.items() if holds == STEPS]
    return Inspection(recording, source.format, others, spread_uv, warnings, refusal, stepped)


def _annotations(
    path: Path, source: Source, lines: list[Line], rate: float, mapping: Mapping, warnings: list[str]
) -> list[Annotation]:
    own = merging.joined([source.annotations, merging.of_lines(lines, rate, warnings)], warnings)
    every = merging.with_listed(
        own, source.listed, rate, lambda text: is_ours(text) or mapping.names_marker(text)
    )
    translated, unused = translate_markers(mapping, merging.by_onset(every), str(path))
    annotations = merging.once(translated, rate, warnings)  # two of the lab's markers may be one of ours
    warnings += unused
    return annotations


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


def _typical_spread(recording: Recording) -> float | None:
    """Medians over channels and over seconds from start to end, so that no one artefact decides."""
    length = min(max(round(recording.rate), 2), recording.samples)
    starts = set(np.linspace(0, recording.samples - length, _SCALE_WINDOWS).astype(int).tolist())
    found = sorted(float(s) for at in starts for s in units.spreads(recording.read(at, at + length)))
    return found[len(found) // 2] if found else None
