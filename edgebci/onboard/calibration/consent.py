"""The seizure warnings, and the opt-ins without which nothing flickers and no codes are shown."""

import datetime
import sys
import textwrap
from typing import NamedTuple

from msgspec.structs import replace

from edgebci.formats.settings.display import SEIZURE_WARNING, DisplaySettings

_MAX_NAME = 80


class OptIn(NamedTuple):
    what: str
    key: str  # in [display]
    warning: str

    def given(self, settings: DisplaySettings) -> str:
        return str(getattr(settings, self.key))


FLICKER = OptIn("flicker", "flicker_consent", SEIZURE_WARNING)
CODES = OptIn(
    "codes",
    "codes_consent",
    "Coded tiles can cause a seizure, even in someone who has never had one. They flash sharply and irregularly, "
    "up to 30 times a second and all at once, through the whole range that provokes seizures most. Accepting "
    "flicker does not cover them. Nobody should accept them who has epilepsy, or a close relative with it, or who "
    "has ever felt unwell in flashing light. Stop at once on dizziness, twitching, confusion or altered vision. "
    "People nearby can see the screen too.",
)


def with_consent_asked(settings: DisplaySettings, opt_in: OptIn = FLICKER) -> DisplaySettings:
    """Shows the warning. Only a person at a terminal can add an opt-in, so no script gives one by accident."""
    print(f"\n{textwrap.fill('WARNING. ' + opt_in.warning, 100)}\n")
    if given := opt_in.given(settings):
        print(f"The opt-in to {opt_in.what} was given: {given}. Any key or touch ends it.")
        return settings
    if not sys.stdin or not sys.stdin.isatty():
        return settings
    try:
        answer = input(f"Has the rider heard this, and do they accept {opt_in.what}? Type yes or no: ")
        if answer.strip().lower() != "yes":
            return settings
        name = ""
        while not (0 < len(name) <= _MAX_NAME and name.isprintable()):
            name = input(
                f"The name of the rider, or of who speaks for them (up to {_MAX_NAME} letters): "
            ).strip()
    except EOFError:
        return settings
    return replace(settings, **{opt_in.key: f"{datetime.date.today().isoformat()} {name}"})
