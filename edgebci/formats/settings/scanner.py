"""[scanner]: a flat laser scanner, where it sits, and the chair around it."""

import math
from typing import Annotated, Literal

from msgspec import Meta

from edgebci.formats.motion import Pose
from edgebci.formats.settings.navigation import NavigationSettings
from edgebci.formats.settings.section import Section

Degrees = Annotated[float, Meta(ge=-360, le=360)]


class ScannerSettings(Section, frozen=True, kw_only=True):
    """Lengths are from the middle of the drive axle: x ahead, y to the left."""

    kind: Literal["ld06", "ld19", "ros"] = "ld06"
    port: Annotated[str, Meta(pattern=r"^/[^\x00-\x1f]*$", max_length=255)] = "/dev/edgebci-scanner"

    # The outline, with footrests and feet. It has no default: a guess would decide what the chair hits.
    front_m: Annotated[float, Meta(ge=0, le=2)]
    rear_m: Annotated[float, Meta(ge=0, le=2)]
    half_width_m: Annotated[float, Meta(ge=0.2, le=1)]

    x_m: Annotated[float, Meta(ge=-2, le=2)] = 0.0
    y_m: Annotated[float, Meta(ge=-1, le=1)] = 0.0
    heading_deg: Degrees = 0.0  # where the scanner's own zero points
    upside_down: bool = False
    # Each runs anticlockwise, as seen from the scanner, with 0 at the chair's straight ahead.
    hidden_deg: Annotated[tuple[tuple[Degrees, Degrees], ...], Meta(max_length=16)] = ()
    open_air: bool = False  # no echo means that nothing is in range, and not that something is unseen

    def __post_init__(self) -> None:
        if not (-self.rear_m <= self.x_m <= self.front_m and abs(self.y_m) <= self.half_width_m):
            raise ValueError(
                "x_m and y_m put the scanner outside front_m, rear_m and half_width_m, which must include it"
            )
        if any((end - start) % 360 == 0 for start, end in self.hidden_deg):
            raise ValueError("a sector of hidden_deg begins where it ends")

    @property
    def mount(self) -> Pose:
        return Pose(self.x_m, self.y_m, math.radians(self.heading_deg))

    @property
    def reach_m(self) -> float:
        """The radius that the chair needs to turn on the spot."""
        return math.hypot(max(self.front_m, self.rear_m), self.half_width_m)


def scanner_of(scanner: ScannerSettings | None, navigation: NavigationSettings) -> ScannerSettings | None:
    """The chair's scanner. With no table of its own, `navigation.scan_topic` names one that stands over the axle."""
    if scanner or navigation.kind != "nav2" or not navigation.scan_topic:
        return scanner
    return ScannerSettings(
        kind="ros", front_m=navigation.front_m, rear_m=navigation.rear_m, half_width_m=navigation.half_width_m
    )
