"""What a rider can have spoken with one choice, from a technician's file."""

import unicodedata
from pathlib import Path

from edgebci.formats.errors import BadInput
from edgebci.formats.settings.section import Section
from edgebci.formats.site.entries import read_versioned, refuse_repeats

MAX_PHRASES, MAX_CHARACTERS = 32, 40


class _PhrasesFile(Section, frozen=True):
    phrases: tuple[str, ...]


def read_phrases(path: Path) -> tuple[str, ...]:
    written = read_versioned(path, _PhrasesFile).phrases
    if len(written) > MAX_PHRASES:
        raise BadInput(f"{path} has {len(written)} phrases. Keep the {MAX_PHRASES} that matter most.")
    phrases = tuple(" ".join(unicodedata.normalize("NFC", text).split()) for text in written)
    for text in phrases:
        if not (0 < len(text) <= MAX_CHARACTERS and all(unicodedata.category(each) != "Cc" for each in text)):
            raise BadInput(
                f"{path}: the phrase {text[:60]!r} must be 1 to {MAX_CHARACTERS} characters of visible text, "
                "to fit its tile. Reword it."
            )
    refuse_repeats(phrases, "phrase", path)
    return phrases
