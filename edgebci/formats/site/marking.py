"""Adds a place to the places file, or moves one, and leaves every other line as the technician wrote it."""

import json
import math
import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_text, read_toml, validated, write_atomically
from edgebci.formats.motion import Pose
from edgebci.formats.site.entries import VERSION, Entry
from edgebci.formats.site.occupancy import OccupancyMap
from edgebci.formats.site.places_file import check_places

_HEADER = re.compile(r"^[ \t]*\[\[[ \t]*place\b", re.MULTILINE)
_Table = dict[str, Any]


def mark_place(
    path: Path,
    floor: OccupancyMap,
    label: str,
    pose: Pose,
    group: str = "",
    icon: str = "",
    move: bool = False,
) -> None:
    """A `group` that is not there yet is made. Nothing is written unless the whole file would then load."""
    new = validated({"label": label, "icon": icon}, Entry, "The place")
    numbers = {
        "x_m": round(pose.x_m, 2),
        "y_m": round(pose.y_m, 2),
        "heading_deg": round(math.degrees(math.remainder(pose.heading_rad, math.tau))),
    }
    there = path.exists()
    text = read_text(path) if there else f"version = {VERSION}\n"
    table: _Table = read_toml(path) if there else tomllib.loads(text)
    places = list(_flattened(table, 1))
    starts = [header.start() for header in _HEADER.finditer(text)] + [len(text)]
    by_hand = BadInput(
        f"{path} does not give each place its own [[place]] table, so it is left as it is. "
        f"Write these in yourself: {', '.join(f'{key} = {value}' for key, value in numbers.items())}"
    )
    if len(starts) != len(places) + 1:
        raise by_hand
    same = [i for i, (_, place) in enumerate(places) if _is(place, new.label) and "place" not in place]
    if move:
        if len(same) != 1:
            raise BadInput(
                f"{path} has {len(same)} places labelled {new.label!r}, and --move needs exactly one."
            )
        begin, end = starts[same[0]], starts[same[0] + 1]
        block = text[begin:end]
        for key, value in numbers.items():
            block = re.sub(rf"(?m)^([ \t]*{key}[ \t]*=[ \t]*)[^\s#]+", rf"\g<1>{value}", block)
        text = text[:begin] + block + text[end:]
        places[same[0]][1].update(numbers)
    elif same:
        raise BadInput(f"{path} already has {new.label!r}. Give another name, or --move to move it here.")
    else:
        entry = {"label": new.label} | ({"icon": new.icon} if new.icon else {}) | numbers
        text = _added(text, table, starts, entry, group)
    check_places(table, path, floor)
    with suppress(tomllib.TOMLDecodeError):
        if tomllib.loads(text) == table:
            return _replace(path.resolve(), text)
    raise by_hand


def _added(text: str, table: _Table, starts: list[int], entry: _Table, group: str) -> str:
    """The new text. `table` is changed to what that should read as."""
    places, parent, level, at, lines = list(_flattened(table, 1)), table, 0, len(text), ""
    if group:
        group = validated({"label": group}, Entry, "The group").label
        index = next((i for i, (_, place) in enumerate(places) if _is(place, group)), None)
        if index is None:
            parent, level = {"label": group}, 1
            lines = _block(parent, 1)
            table.setdefault("place", []).append(parent)
        else:
            level, parent = places[index]
            at = starts[index + 1 + len(list(_flattened(parent, 1)))]
    parent.setdefault("place", []).append(entry)
    before, after = text[:at].splitlines(keepends=True), text[at:]
    while after and before and before[-1].lstrip().startswith("#"):  # a comment stays with the table under it
        after = before.pop() + after
    return (
        "".join(before).rstrip("\n")
        + "\n"
        + lines
        + _block(entry, level + 1)
        + ("\n" + after if after else "")
    )


def _block(entry: _Table, level: int) -> str:
    lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in entry.items())
    return f"\n[[{'.'.join(['place'] * level)}]]\n" + "".join(lines)


def _flattened(table: _Table, level: int) -> Iterator[tuple[int, _Table]]:
    """Places and groups in the order of the file, each with its depth."""
    places = table.get("place", [])
    if not (isinstance(places, list) and all(isinstance(place, dict) for place in places)):
        raise BadInput("In the places file, each place must begin with [[place]], in double brackets.")
    for place in places:
        yield level, place
        yield from _flattened(place, level + 1)


def _is(place: _Table, label: str) -> bool:
    return " ".join(str(place.get("label", "")).split()).casefold() == label.casefold()


def _replace(path: Path, text: str) -> None:
    """With the old file's line ends, owner and mode: this runs under sudo, and the service must still read it."""
    if not path.exists():
        return write_atomically(path, text.encode(), 0o644)
    old, line_end = path.stat(), "\r\n" if b"\r" in path.read_bytes() else "\n"
    write_atomically(path, text.replace("\n", line_end).encode(), old.st_mode & 0o777)
    with suppress(PermissionError):
        os.chown(path, old.st_uid, old.st_gid)
