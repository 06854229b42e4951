"""What a rider can do with their bundle, in their own terms and not the decoders'."""

from dataclasses import dataclass, replace

from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.errors import BadInput
from edgebci.paradigms import plug


@dataclass(frozen=True)
class Abilities:
    counts_flashes: bool = False  # chooses among tiles that flash in turn
    flash_period_s: float = 0.2
    gaze_hz: tuple[float, ...] = ()  # flicker that a gaze is seen at, the best seen first
    vetoes: bool = False  # responds to a wrong choice clearly enough to take it back
    clicks: bool = False
    codes: int = 0  # how many tiles can each show a code of their own at once


def abilities_of(bundle: Bundle, stop_hz: float | None = None) -> Abilities:
    """A decoder's module says what it gives the rider, by an `abilities(part)` that returns these fields."""
    found = Abilities()
    for kind, part in bundle.enabled.items():
        if gives := getattr(plug(kind, "decoder"), "abilities", None):
            found = replace(found, **gives(part))
    if not found.gaze_hz or stop_hz is None:
        return found
    if stop_hz not in found.gaze_hz:
        raise BadInput(
            f"interface.stop_hz is {stop_hz:g}, but the bundle knows only {sorted(found.gaze_hz)}. Choose one."
        )
    return replace(found, gaze_hz=tuple(sorted(found.gaze_hz, key=lambda hz: hz != stop_hz)))
