"""What the rider should see. The engine makes it; the display draws it and decides nothing."""

from typing import Literal

import msgspec

from edgebci.formats.motion import Pose

State = Literal["fault", "locked", "practice", "menu", "confirm", "moving", "paused", "speller"]
Quality = Literal["good", "noisy", "flat", "railed", "missing", "replaced"]


class Item(msgspec.Struct, frozen=True, gc=False):
    """A tile of the menu. Item i flashes as stimulus i + 1; in a matrix, items go row by row."""

    label: str
    icon: str = ""
    position: tuple[float, float] | None = None  # on the map, in metres


class Target(msgspec.Struct, frozen=True, gc=False):
    """A flickering patch."""

    role: Literal["stop", "unlock", "forward", "left", "right", "overlay"]  # overlay: laid over the speller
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
    targets: tuple[Target, ...] = ()
    text: str = ""  # spelled so far

    quality: tuple[tuple[str, Quality], ...] = ()
    battery: float | None = None
    engagement: float | None = None
    fatigue: float | None = None
    speed_mps: float = 0.0
    progress: float | None = None  # 0 to 1: of a journey, or of a calibration routine
    pose: Pose | None = None
    destination: Pose | None = None
    view: tuple[float, float, float, float] | None = None  # as in `Menu`; None shows no map
