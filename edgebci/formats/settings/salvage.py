"""What can still be read of a settings file with a mistake in it: enough to show the mistake, and to call."""

import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_text, read_toml
from edgebci.formats.settings.section import Section

_S = TypeVar("_S", bound=Section)
_MAX_LINES = 2000


class Salvage:
    """Never raises. Nothing that moves the chair may be set up from it."""

    def __init__(self, path: Path) -> None:
        self._tables: dict[str, Any] = {}
        try:
            self._tables = read_toml(path)
        except BadInput:
            with suppress(BadInput):
                self._read_by_line(read_text(path))

    def text(self, key: str, default: str) -> str:
        value = self._tables.get(key)
        return value if isinstance(value, str) else default

    def table(self, name: str, kind: type[_S]) -> _S:
        """Each key that is right by itself, and the defaults for the rest."""
        given = self._tables.get(name)
        kept: dict[str, Any] = {}
        for key, value in given.items() if isinstance(given, dict) else ():
            with suppress(msgspec.ValidationError):
                msgspec.convert({**kept, key: value}, kind)
                kept[key] = value
        return msgspec.convert(kept, kind)

    def _read_by_line(self, text: str) -> None:
        table = self._tables
        for line in map(str.strip, text.splitlines()[:_MAX_LINES]):
            if line.startswith("["):
                table = self._tables[line[1:].partition("]")[0].strip()] = {}
            else:
                with suppress(ValueError, RecursionError):
                    table |= tomllib.loads(line)
