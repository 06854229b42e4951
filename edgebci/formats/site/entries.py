"""What the menus file and the places file have in common."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, TypeVar

from msgspec import Meta
from msgspec.structs import force_setattr

from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_toml, validated
from edgebci.formats.settings.section import Section
from edgebci.formats.site.icons import ICONS

VERSION = 1
Label = Annotated[str, Meta(min_length=1, max_length=40)]
Degrees = Annotated[float, Meta(ge=-180, le=180)]
# The rider learns that these mean the interface's own choices, and `stop` takes STOP's place on the screen.
_RESERVED = ("stop", "lock", "unlock", "back", "resume", "pause", "cancel", "spell")
_T = TypeVar("_T")


class Entry(Section, frozen=True):
    label: Label
    name: Annotated[str, Meta(max_length=40)] = ""
    icon: str = ""

    def __post_init__(self) -> None:
        for key in ("label", "name"):  # one spelling of each accent, and plain spaces
            force_setattr(self, key, " ".join(unicodedata.normalize("NFC", getattr(self, key)).split()))
        force_setattr(self, "icon", self.icon.lower())
        if not self.label or any(unicodedata.category(letter) == "Cc" for letter in self.label + self.name):
            raise ValueError("label and name must be visible text, with no control characters")
        if self.command in _RESERVED:
            raise ValueError(f"{self.command!r} is one of the interface's own choices, so use another name")
        allowed = [icon for icon in ICONS if icon not in _RESERVED]
        if self.icon and self.icon not in allowed:
            raise ValueError(f"icon {self.icon!r} is not one of {', '.join(allowed)}")

    @property
    def command(self) -> str:
        """Its name in events: by default the label, in lower case with hyphens."""
        return self.name or "-".join(re.findall(r"\w+", self.label.lower())) or self.label


def read_versioned(path: Path, kind: type[_T]) -> _T:
    table = read_toml(path)
    version = table.pop("version", VERSION)
    if type(version) is not int:
        raise BadInput(f"{path}: version must be a whole number, with no quotes. Write version = {VERSION}.")
    if version != VERSION:
        raise BadInput(
            f"{path} says version = {version!r}, and this edgebci reads version {VERSION}. "
            "Correct it, or upgrade edgebci."
        )
    return validated(table, kind, path)


def refuse_repeats(words: Iterable[str], key: str, where: str | Path) -> None:
    seen = set()
    for word in words:
        if word in seen:
            raise BadInput(f"{where}: two entries have the {key} {word!r}. Give one of them another {key}.")
        seen.add(word)
