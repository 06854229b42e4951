"""The [display] table."""

import datetime
from typing import Annotated, Literal

from msgspec import Meta

from edgebci.formats.settings.section import Section

SEIZURE_WARNING = (
    "Flickering light can cause a seizure, even in someone who has never had one. The risk is highest from "
    "15 to 25 Hz, where these targets may flicker. Nobody should accept it who has epilepsy, or a close "
    "relative with it, or who has ever felt unwell in flashing light. Stop at once on dizziness, twitching, "
    "confusion or altered vision. People nearby can see the screen too."
)


class DisplaySettings(Section, frozen=True):
    # Width and height in pixels. Without it the whole screen is used.
    window: tuple[Annotated[int, Meta(ge=800, le=3840)], Annotated[int, Meta(ge=480, le=2160)]] | None = None
    # The day on which the seizure warning was accepted, and by whom: "2026-03-14 the rider's name".
    flicker_consent: Annotated[str, Meta(max_length=120)] = ""
    # The same for codes, which have a warning of their own.
    codes_consent: Annotated[str, Meta(max_length=120)] = ""
    code_contrast: Annotated[float, Meta(ge=0.2, le=1.0)] = 0.8  # calibrate again after a change
    latency_s: Annotated[float, Meta(ge=0.0, le=0.2)] = 0.0  # from the flip to the light
    photodiode: bool = False
    # Turns the picture clockwise. Without it, a portrait panel gets 90.
    rotate_deg: Literal[0, 90, 180, 270] | None = None

    def __post_init__(self) -> None:
        for key in ("flicker_consent", "codes_consent"):
            if getattr(self, key) and not _is_dated_and_named(getattr(self, key)):
                raise ValueError(
                    f"{key} must give the day and who accepted the seizure warning, as in "
                    '"2026-03-14 Name". `edgebci calibrate` shows the warning and prints this line'
                )

    @property
    def flicker_allowed(self) -> bool:
        """Without the opt-in no screen may carry a `Target`, and the display refuses one that does."""
        return bool(self.flicker_consent)

    @property
    def codes_allowed(self) -> bool:
        """Likewise for `Screen.coded`."""
        return bool(self.codes_consent)


def _is_dated_and_named(consent: str) -> bool:
    day, _, name = consent.partition(" ")
    try:
        datetime.date.fromisoformat(day)
    except ValueError:
        return False
    return bool(name.strip()) and name.isprintable()
