"""[navigation]: what plans routes, if anything does."""

from typing import Annotated, Literal
from urllib.parse import urlsplit

from msgspec import Meta

from edgebci.formats.settings.section import Section

RosName = Annotated[str, Meta(pattern=r"^/?[A-Za-z_][A-Za-z0-9_/]*$", max_length=200)]


class NavigationSettings(Section, frozen=True):
    kind: Literal["none", "builtin", "nav2"] = "none"
    url: str = "ws://127.0.0.1:9090"
    action: RosName = "/navigate_to_pose"
    velocity_topic: RosName = "/cmd_vel"
    velocity_stamped: bool = False  # TwistStamped, which is Nav2's default from Kilted on
    pose_topic: RosName = "/amcl_pose"
    odometry_topic: RosName = "/odom"
    publish_odometry: bool = (
        False  # and transforms, scans and a first pose, where nothing else gives Nav2 those
    )
    scan_topic: RosName | None = None
    frame: RosName = "map"
    # The chair's outline about the scanner of `scan_topic`, where there is no [scanner] table.
    front_m: Annotated[float, Meta(ge=0, le=2)] = 0.45
    rear_m: Annotated[float, Meta(ge=0, le=2)] = 0.45
    half_width_m: Annotated[float, Meta(ge=0.2, le=1)] = 0.4
    # Where the chair's position is kept while the power is off.
    position_file: Annotated[str, Meta(min_length=1)] = "/var/lib/edgebci/position.json"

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
