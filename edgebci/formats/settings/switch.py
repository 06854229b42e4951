"""The [switch] table: the rider's own USB or Bluetooth switch. docs/setup/amplifiers.md describes each key."""

from typing import Annotated

from msgspec import Meta

from edgebci.formats.settings.section import Section

HIGHEST_KEY = 0x2FF  # KEY_MAX in linux/input-event-codes.h


class SwitchSettings(Section, frozen=True):
    device: str = ""  # its event device, such as /dev/edgebci-switch; "" means that there is none
    keys: tuple[Annotated[int, Meta(ge=1, le=HIGHEST_KEY)], ...] = ()  # the codes that count; () is all
