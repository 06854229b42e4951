"""The [interface] table. docs/riding/driving.md describes each way to drive."""

from typing import Annotated, Literal

from msgspec import Meta

from edgebci.formats.settings.section import Section

InterfaceName = Literal["hybrid", "p300", "steering", "outdoor", "pointer", "coded"]
CommandSet = Literal["places", "directions", "steps"]


class InterfaceSettings(Section, frozen=True):
    kind: InterfaceName = "hybrid"
    commands: Annotated[tuple[CommandSet, ...], Meta(min_length=1)] = ("places", "directions", "steps")
    usual: Annotated[
        tuple[str, ...], Meta(max_length=7)
    ] = ()  # names of places and moves, for the first menu
    speller: bool = True
    # With nothing chosen on the locked screen for this long, it rests. 0: only when the rider asks.
    rest_after_s: Annotated[float, Meta(ge=0, le=3600)] = 120.0
    # With no decoder able to hear the rider for this long, the chair calls a carer.
    call_after_s: Annotated[float, Meta(ge=5, le=1800)] = 120.0
    # With no choice for this long, the chair locks.
    menu_timeout_s: Annotated[float, Meta(ge=5, le=60)] = 25.0
    stop_hz: Annotated[float, Meta(gt=0, le=1000)] | None = None  # None: the rider's best frequency

    def __post_init__(self) -> None:
        if len(set(self.commands)) < len(self.commands):
            raise ValueError("commands names a set twice")
        if len(set(self.usual)) < len(self.usual):
            raise ValueError("usual names a choice twice")
        if 0 < self.rest_after_s < 30:
            raise ValueError("rest_after_s must be 0, or at least 30, or the screen would rest in mid-choice")
