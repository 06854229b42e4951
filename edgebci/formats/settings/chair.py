"""The [chair] table. docs/setup/chairs.md explains each key."""

from typing import Annotated, Literal

from msgspec import Meta

from edgebci.formats.settings.section import Section

Node = Annotated[int, Meta(ge=1, le=127)]
UnitsPerMps = Annotated[float, Meta(ge=-1e8, le=1e8)]
MIN_UNITS_PER_MPS = 20  # any coarser, and the drive cannot follow the gate's ramps


class CanopenSettings(Section, frozen=True):
    """CiA 402 drives, or one for both wheels. The scale has no default: a guess would set the speed of the chair."""

    track_m: Annotated[float, Meta(ge=0.2, le=1.5)]
    left_units_per_mps: UnitsPerMps  # negative if positive velocity turns the wheel backward
    right_units_per_mps: UnitsPerMps
    left_node: Node = 1
    right_node: Node = 2
    host_node: Node = 127
    override_inputs: Annotated[int, Meta(ge=0, le=0xFFFFFFFF)] = 0  # bits of the left drive's object 60FD
    # A maker's own object for the milliseconds of silence after which the drive stops, such as "2000:0".
    timeout_object: Annotated[str, Meta(pattern=r"^[2-5][0-9A-Fa-f]{3}:[0-9]{1,2}$")] | None = None

    def __post_init__(self) -> None:
        if self.host_node in (self.left_node, self.right_node):
            raise ValueError("host_node must differ from left_node and right_node")
        for key in ("left_units_per_mps", "right_units_per_mps"):
            if abs(getattr(self, key)) < MIN_UNITS_PER_MPS:
                raise ValueError(f"{key} must be at least {MIN_UNITS_PER_MPS}, with either sign")


class ChairSettings(Section, frozen=True):
    driver: Literal["bridge", "bridge-can", "canopen"] = "bridge"
    # A serial port or, for SocketCAN, an interface such as can0.
    port: Annotated[str, Meta(min_length=1, max_length=255)] = "/dev/edgebci-bridge"
    can_interface: Literal["socketcan", "slcan"] = "socketcan"
    can_bitrate: Literal[125_000, 250_000, 500_000, 1_000_000] = 250_000
    canopen: CanopenSettings | None = None

    def __post_init__(self) -> None:
        if (self.driver == "canopen") != (self.canopen is not None):
            raise ValueError('driver = "canopen" and the table [chair.canopen] go together')
        if not self.port.isprintable():
            raise ValueError("port holds a control character")
        socketcan = self.driver != "bridge" and self.can_interface == "socketcan"
        if socketcan and "/" in self.port:
            raise ValueError('port must name a CAN interface, such as "can0", or can_interface be "slcan"')
        if not socketcan and not self.port.startswith("/"):
            raise ValueError('port must be the full path of a serial port, such as "/dev/ttyACM0"')
