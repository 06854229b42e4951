"""[navigation]: the computer that plans routes, if the chair has one."""

from typing import Annotated, Literal
from urllib.parse import urlsplit

from msgspec import Meta

from edgebci.formats.settings.section import Section

RosName = Annotated[str, Meta(pattern=r"^/?[A-Za-z_][A-Za-z0-9_/]*$", max_length=200)]


class NavigationSettings(Section, frozen=True):
    kind: Literal["none", "nav2"] = "none"
    url: str = "ws://127.0.0.1:9090"
    action: RosName = "/navigate_to_pose"
    velocity_topic: RosName = "/cmd_vel"
    velocity_stamped: bool = False  # TwistStamped, which is Nav2's default from Kilted on
    pose_topic: RosName = "/amcl_pose"
    scan_topic: RosName | None = None
    frame: RosName = "map"
    # From the range sensor to the chair's outline, and half its width with room to spare.
    front_m: Annotated[float, Meta(ge=0, le=2)] = 0.45
    rear_m: Annotated[float, Meta(ge=0, le=2)] = 0.45
    half_width_m: Annotated[float, Meta(ge=0.2, le=1)] = 0.4

    def __post_init__(self) -> None:
        try:
            address = urlsplit(self.url)
            usable = (
                address.scheme == "ws"
                and address.hostname
                and address.port != 0
                and not (address.fragment or address.username)
            )
        except ValueError:
            usable = False
        if not usable:
            raise ValueError(f"url must look like ws://HOST:9090, not {self.url!r}")
