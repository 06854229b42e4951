"""The [sound] table."""

from typing import Annotated

from msgspec import Meta

from edgebci.formats.settings.section import Section


class SoundSettings(Section, frozen=True):
    enabled: bool = True  # without sound, a call is only a banner
    device: Annotated[str, Meta(max_length=200)] = ""  # part of its name; "" is the system's default
    volume: Annotated[float, Meta(ge=0, le=1)] = 0.6  # of tones and speech
    call_volume: Annotated[float, Meta(ge=0.2, le=1)] = 1.0
    # As `espeak-ng --voices` names it. "" speaks nothing.
    voice: Annotated[str, Meta(pattern=r"^([A-Za-z][A-Za-z0-9_+-]{0,39})?\Z")] = "en"
    words_per_minute: Annotated[int, Meta(ge=80, le=300)] = 155
