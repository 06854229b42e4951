"""One rider's practice folder: settings made from the command line, a calibration and a bundle."""

import datetime
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_toml, validated, write_atomically
from edgebci.formats.settings import VERSION, Settings

_WINDOW = [1200, 720]
_HEADING = "# `edgebci practice` keeps its options here. Keys that you add are kept, but comments are not.\n"


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.settings = self.path / "settings.toml"
        self.calibration = self.path / "calibration.bdf"  # only once it is whole
        self.bundle = self.path / "rider.bundle"
        self.report = self.path / "report.html"

    def make(self) -> None:
        try:
            self.path.mkdir(0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise BadInput(
                f"Cannot make {self.path}: {error.strerror}. Name another with --folder."
            ) from error

    def remember(self, amplifier: dict[str, Any] | None = None, **tables: Any) -> None:
        """Checks the changes, then keeps them. A new amplifier replaces the old; other tables are added to."""
        kept: dict[str, Any] = {"version": VERSION, "display": {"window": _WINDOW}}
        kept = read_toml(self.settings) if self.settings.exists() else kept
        kept |= {"amplifier": amplifier} if amplifier else {}
        for name, value in tables.items():
            both_tables = isinstance(value, dict) and isinstance(kept.get(name), dict)
            kept[name] = kept[name] | value if both_tables else value
        validated(kept, Settings, self.settings)
        self.make()
        write_atomically(self.settings, (_HEADING + "".join(_lines(kept))).encode())

    def new_recording(self) -> Path:
        return self.path / f"calibration-{_now()}.bdf"

    def set_aside(self, path: Path) -> None:
        if path.exists():
            path.rename(_dated(path))

    def keep_copy(self, path: Path) -> None:
        if path.exists():
            write_atomically(_dated(path), path.read_bytes())


def _dated(path: Path) -> Path:
    return path.with_stem(f"{path.stem}-until-{_now()}")


def _now() -> str:
    return f"{datetime.datetime.now():%Y%m%d-%H%M%S}"


def _lines(table: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """As dotted keys. TOML spells these values as JSON does."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _lines(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key} = {json.dumps(value, ensure_ascii=False)}\n"
