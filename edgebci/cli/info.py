"""`edgebci info`: what a recording holds, and whether it can be used."""

import json
import sys
import textwrap
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

_MOST_SHOWN = 12


def command(
    recording: Annotated[
        Path, typer.Argument(help="EDF, BDF, GDF, XDF, BrainVision, FIF, EEGLAB, MATLAB, or text.")
    ],
    new_map: Annotated[Path | None, typer.Argument(help="With --suggest-map: the file to write.")] = None,
    mapping: Annotated[
        Path | None, typer.Option("--map", help="A file that maps your markers, names and unit onto ours.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    suggest_map: Annotated[
        bool,
        typer.Option(
            "--suggest-map", help="Write a mapping file to start from, to NEW_MAP or standard output."
        ),
    ] = False,
) -> None:
    """Describe a recording: rate, channels, length and markers."""
    from edgebci.formats.errors import BadInput
    from edgebci.formats.files import write_atomically
    from edgebci.formats.recordings.decimation import factor_for
    from edgebci.formats.recordings.mapping import is_ours, load_mapping
    from edgebci.formats.recordings.reader import inspect_recording
    from edgebci.formats.recordings.suggestion import suggest_mapping

    if new_map and not suggest_map:
        raise BadInput("info takes one recording. Add --suggest-map to write a mapping to the second path.")
    if new_map and new_map.exists():
        raise BadInput(f"{new_map} exists already. Give a new name for the suggested mapping.")
    if suggest_map and as_json and not new_map:
        raise BadInput("--json and --suggest-map cannot both print. Name a file after --suggest-map.")
    found = inspect_recording(recording, mapping)
    counts = Counter(annotation.text for annotation in found.recording.annotations)
    warnings = found.warnings + ([found.refusal] if found.refusal else [])
    facts = {
        "rate": found.recording.rate,
        "channels": list(found.recording.channels),
        "samples": found.recording.samples,
        "duration_s": found.recording.duration_s,
        "format": found.format,
        "other_channels": found.other_channels,
        "spread_uv": found.spread_uv,
        "annotations": {text: counts[text] for text in sorted(counts) if is_ours(text)},
        "unmapped_markers": {text: counts[text] for text in sorted(counts) if not is_ours(text)},
        "warnings": warnings,
        "used_rate": found.recording.rate / factor_for(found.recording.rate),
    }
    suggestion = suggest_mapping(found, load_mapping(mapping)) if suggest_map else ""
    if new_map:
        write_atomically(new_map, suggestion.encode(), mode=0o644)
        print(f"Wrote {new_map}. Fill it in, and pass it with --map.", file=sys.stderr)
    if suggest_map and not new_map:
        print(suggestion, end="")
    else:
        print(json.dumps(facts) if as_json else _as_text(facts))
    for warning in warnings:
        print(f"{recording}: {_printable(warning)}", file=sys.stderr)


def _as_text(facts: dict[str, Any]) -> str:
    kinds: Counter[str] = Counter()
    for text, count in facts["annotations"].items():
        kind = text.partition("/")[0]
        kinds[kind if kind in ("flash", "trial", "consent") else text] += count
    unmapped = Counter({repr(text[:40]): count for text, count in facts["unmapped_markers"].items()})
    spread_uv = facts["spread_uv"]
    rows = {
        "Format": facts["format"],
        "Rate": f"{facts['rate']:g} Hz"
        + f", decimated to {facts['used_rate']:g} Hz for use" * (facts["used_rate"] != facts["rate"]),
        "Length": f"{facts['duration_s']:.1f} s, {facts['samples']:,} samples",
        f"EEG ({len(facts['channels'])})": ", ".join(facts["channels"]),
        "Not EEG": ", ".join(facts["other_channels"]),
        "Spread": f"{spread_uv:.3g} uV (the typical standard deviation within a second)" if spread_uv else "",
        "Annotations": _tally(kinds) or "none",
        "Unmapped": f"{_tally(unmapped)}. Start a mapping with --suggest-map." if unmapped else "",
    }
    return "\n".join(
        textwrap.fill(_printable(value), 100, initial_indent=f"{name:13}", subsequent_indent=" " * 13)
        for name, value in rows.items()
        if value
    )


def _tally(counts: Counter[str]) -> str:
    shown = [f"{text} x{count}" for text, count in counts.most_common(_MOST_SHOWN)]
    return ", ".join(shown + [f"and {len(counts) - _MOST_SHOWN} more"] * (len(counts) > _MOST_SHOWN))


def _printable(text: str) -> str:
    """Names come from the file, and must not steer the terminal."""
    plain = "".join(character if character.isprintable() else "?" for character in text)
    encoding = sys.stdout.encoding or "utf-8"
    return plain.encode(encoding, errors="replace").decode(encoding)
