"""What the rider should see. The engine makes it; the display draws it and decides nothing."""

from typing import Literal

import msgspec

from edgebci.formats.motion import Pose

State = Literal[
    "fault",
    "locked",
    "practice",
    "menu",
    "confirm",
    "moving",
    "paused",
    "speller",
    "talk",
    "resting",
    "check",
]
Role = Literal[
    "stop",
    "unlock",
    "forward",
    "left",
    "right",
    "overlay",  # laid over the speller
    "go-on",  # beside STOP on a long move: the sign that the rider is still there
    "talk",  # opens the calls and phrases; on a locked screen or a fault, with or without UNLOCK and STOP
    "select",  # beside a menu or the speller, whose items are marked in turn
    "wake",  # alone on the resting screen: small and dim
]
Quality = Literal["good", "noisy", "flat", "railed", "missing", "replaced"]


class Item(msgspec.Struct, frozen=True, gc=False):
    """A tile of the menu. Item i flashes as stimulus i + 1; in a matrix, items go row by row."""

    label: str
    icon: str = ""
    position: tuple[float, float] | None = None  # on the map, in metres


class Target(msgspec.Struct, frozen=True, gc=False):
    """A flickering patch."""

    role: Role
    hz: float
    evidence: float = 0.0  # 0 to 1


class Screen(msgspec.Struct, frozen=True, kw_only=True, gc=False):
    state: State
    interface: str = ""
    title: str = ""
    prompt: str = ""  # what the rider can do now
    reason: str = ""  # why the chair stopped, or cannot go

    items: tuple[Item, ...] = ()
    groups: tuple[int, ...] = ()  # as in `Trial`
    trial: int = 0  # items flash while this is not 0, and a new number starts a new sequence
    flash_period_s: float = 0.2
    evidence: tuple[float, ...] = ()  # 0 to 1 for each stimulus id
    cued: int | None = None  # the index of the item to attend to or, with no items, of the target
    chosen: int | None = None  # the index of the item just selected: its first frame is the feedback
    pointed: int | None = None  # the index of the item under the gaze, in point-and-click
    marked: tuple[int, ...] = ()  # the items whose turn it is, where one sign picks among them
    coded: bool = False  # during a trial every item shows its own code at once, and none flashes in turn
    prior: tuple[float, ...] = ()  # as in `Trial`
    targets: tuple[Target, ...] = ()
    text: str = ""  # spelled so far

    notice: str = ""  # a line that comes and goes without a new screen: why it is slow, a sign that is due
    calling: bool = False  # a carer is being called, until one answers with a key or a touch
    practising: bool = False  # the chair on the screen is simulated, and the motors are never armed
    quality: tuple[tuple[str, Quality], ...] = ()
    battery: float | None = None
    engagement: float | None = None
    fatigue: float | None = None
    speed_mps: float = 0.0
    progress: float | None = None  # 0 to 1: of a journey, or of a calibration routine
    pose: Pose | None = None
    destination: Pose | None = None
    view: tuple[float, float, float, float] | None = None  # as in `Menu`; None shows no map
