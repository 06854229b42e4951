"""The [interface] table. docs/riding/driving.md describes each way to drive."""

from typing import Annotated, Literal

from msgspec import Meta

from edgebci.formats.settings.section import Section

InterfaceName = Literal["hybrid", "p300", "steering", "outdoor", "pointer"]
CommandSet = Literal["places", "directions", "steps"]


class InterfaceSettings(Section, frozen=True):
    kind: InterfaceName = "hybrid"
    commands: Annotated[tuple[CommandSet, ...], Meta(min_length=1)] = ("places", "directions", "steps")
    speller: bool = True
    # With no choice for this long, the chair locks.
    menu_timeout_s: Annotated[float, Meta(ge=5, le=60)] = 25.0
    stop_hz: Annotated[float, Meta(gt=0, le=1000)] | None = None  # None: the rider's best frequency

    def __post_init__(self) -> None:
        if len(set(self.commands)) < len(self.commands):
            raise ValueError("commands names a set twice")
