"""The 6 x 6 speller's keys, and what they do to the text."""

import string

from edgebci.formats.site.menu import Choice, Do

GROUPS = (6, 6)
MAX_CHARACTERS = 200  # then the oldest go
TIMEOUT_S = 90.0  # with no letter for this long, the speller closes

SPEAK = Choice("speak", "Speak", "speak", Do("spell"))  # says the line, and clears it
KEYS = (
    *(Choice(key, key, "", Do("spell")) for key in string.ascii_uppercase + ".,?!'-"),
    SPEAK,
    Choice(" ", "Space", "space", Do("spell")),
    Choice("delete", "Delete", "delete", Do("spell")),
    Choice("back", "Back", "back", Do("back")),
)


def typed(text: str, key: Choice) -> str:
    if key is SPEAK:
        return ""
    return text[:-1] if key.name == "delete" else (text + key.name)[-MAX_CHARACTERS:]
