"""The seizure warning, and the opt-in without which nothing flickers."""

import datetime
import sys
import textwrap

from msgspec.structs import replace

from edgebci.formats.settings.display import SEIZURE_WARNING, DisplaySettings

_MAX_NAME = 80


def with_consent_asked(settings: DisplaySettings) -> DisplaySettings:
    """Shows the warning. Only a person at a terminal can add an opt-in, so no script gives one by accident."""
    print(f"\n{textwrap.fill('WARNING. ' + SEIZURE_WARNING, 100)}\n")
    if settings.flicker_allowed:
        print(f"Flicker was accepted: {settings.flicker_consent}. Any key or touch ends it.")
        return settings
    if not sys.stdin or not sys.stdin.isatty():
        return settings
    try:
        if (
            input("Has the rider heard this, and do they accept flicker? Type yes or no: ").strip().lower()
            != "yes"
        ):
            return settings
        name = ""
        while not (0 < len(name) <= _MAX_NAME and name.isprintable()):
            name = input(
                f"The name of the rider, or of who speaks for them (up to {_MAX_NAME} letters): "
            ).strip()
    except EOFError:
        return settings
    return replace(settings, flicker_consent=f"{datetime.date.today().isoformat()} {name}")
