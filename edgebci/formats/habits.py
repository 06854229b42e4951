"""How often the rider has made each choice: `habits.json`, beside the adapted state."""

from pathlib import Path
from typing import Annotated

import msgspec

from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_bounded, write_atomically

VERSION = 1
NAME = "habits.json"
_MAX_BYTES = 1 << 16


class _Habits(msgspec.Struct):
    version: int
    counts: dict[str, Annotated[int, msgspec.Meta(ge=0, le=1_000_000)]]


def read_habits(state_dir: Path) -> dict[str, int]:
    path = state_dir / NAME
    if not path.exists():
        return {}
    try:
        habits = msgspec.json.decode(read_bounded(path, _MAX_BYTES), type=_Habits)
    except msgspec.DecodeError as error:
        raise BadInput(f"{path} is damaged ({error}). Delete it, and the chair counts afresh.") from error
    if habits.version > VERSION:
        raise BadInput(f"{path} is from a newer edgebci. Update edgebci, or delete it.")
    return habits.counts


def write_habits(state_dir: Path, counts: dict[str, int]) -> None:
    state_dir.mkdir(parents=True, exist_ok=True)
    write_atomically(state_dir / NAME, msgspec.json.encode(_Habits(VERSION, counts)))
