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
    recording: Annotated[Path, typer.Argument(help="EDF, BDF, XDF, BrainVision, FIF, OpenBCI text or CSV.")],
    mapping: Annotated[
        Path | None, typer.Option("--map", help="A file that maps your markers, names and unit onto ours.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Describe a recording: rate, channels, length and markers."""
    from edgebci.formats.recordings.mapping import is_ours
    from edgebci.formats.recordings.reader import inspect_recording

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
    }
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
        "Rate": f"{facts['rate']:g} Hz",
        "Length": f"{facts['duration_s']:.1f} s, {facts['samples']:,} samples",
        f"EEG ({len(facts['channels'])})": ", ".join(facts["channels"]),
        "Not EEG": ", ".join(facts["other_channels"]),
        "Spread": f"{spread_uv:.3g} uV (the typical standard deviation within a second)" if spread_uv else "",
        "Annotations": _tally(kinds) or "none",
        "Unmapped": f"{_tally(unmapped)}. Give these a meaning with --map." if unmapped else "",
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
