"""Everything that goes into the engine besides samples. A ride log stores these, so fields are only added."""

from typing import Literal

import msgspec

from edgebci.formats.motion import Pose


class Input(msgspec.Struct, frozen=True, tag_field="type", omit_defaults=True, gc=False):
    pass


class Cue(Input, frozen=True):
    """Something on the screen, placed on the stream. It may arrive before or after its sample does."""

    sample: int


class Trial(Cue, frozen=True, tag="trial"):
    """A selection starts. Flashes of the trial before it no longer count."""

    # Stimuli in each group, numbered on from 1: (7,) is a menu, (6, 6) columns and rows.
    # Empty means the layout that the decoder was trained with.
    groups: tuple[int, ...] = ()
    prior: tuple[float, ...] = ()  # how often each item of a menu is chosen; sums to 1. Empty: all alike


class TrialEnd(Cue, frozen=True, tag="trial_end"):
    """The menu closed. No selection may follow until the next trial."""


class Flash(Cue, frozen=True, tag="flash"):
    stimulus: int
    trial: int = 0  # the `Screen.trial` it was shown for; 0 in recordings


class Coded(Cue, frozen=True, tag="coded"):
    """A cycle of every code begins here. The screen says so again and again, since clocks drift."""

    trial: int = 0  # the `Screen.trial` it was shown for
    stop: int = 0  # only in recordings, where this cue is a whole selection: where the codes end


class Feedback(Cue, frozen=True, tag="feedback"):
    """A selection is shown to the rider."""


class Spoiled(Cue, frozen=True, tag="spoiled"):
    """Frames were dropped from `sample` up to `stop`: epochs that touch this span count for nothing."""

    stop: int


class Gaze(Cue, frozen=True, tag="gaze"):
    """Where the eye tracker says the rider looks: 0 to 1 from the screen's top left."""

    x: float = 0.0
    y: float = 0.0
    valid: bool = False


class Pointing(Cue, frozen=True, tag="pointing"):
    """Whether the gaze rests on something that can be clicked. The engine derives it from `Gaze`."""

    on_item: bool


class Boundary(Input, frozen=True, tag="boundary"):
    """Samples are missing before the next one: filters restart."""


class Range(Input, frozen=True, tag="range"):
    """The amplifier's full scale, where known. A value near it means an electrode has lost contact."""

    range_uv: float | None = None


class Tick(Input, frozen=True, tag="tick"):
    """Monotonic time. Timeouts and motion advance only here."""

    now_s: float


class ChairStatus(Input, frozen=True, tag="chair"):
    """A report that has just come from the chair. When these cease, the engine locks."""

    armed: bool = False
    fault: str = ""  # plain words, for as long as the chair cannot be driven under the present permit
    override: bool = False  # a carer's stop switch or joystick is in use
    battery: float | None = None  # 0 to 1
    rider_switch: bool = (
        False  # the rider's own switch, on the bridge's jack, is pressed or was since the last
    )
    one_speed: bool = (
        False  # it is driven by switches: it goes at its full speed or not at all, and never curves
    )


class NavigatorStatus(Input, frozen=True, tag="navigator"):
    """A report that has just come from the navigator. Its velocities are requests to the safety gate."""

    goal: int = 0  # the `Goal.id` that `state` and the velocities belong to
    state: Literal["idle", "active", "arrived", "failed"] = "idle"
    linear_mps: float = 0.0
    angular_radps: float = 0.0
    pose: Pose | None = None
    remaining_m: float | None = None
    ahead_m: float | None = None  # free travel, in version 1 logs. Nothing reads these two
    behind_m: float | None = None
    reason: str = ""  # why it failed
    lost: bool = False  # it does not know where the chair is


class Scanned(Input, frozen=True, tag="scan"):
    """A sweep of the scanner or, with a `problem`, word that it has failed. When these cease, it is lost too."""

    at_s: float = 0.0  # the middle of the sweep, on the clock of `Tick`
    ranges: bytes = b""  # `edgebci.core.navigation.clearance.condense`. Left out while the chair is locked
    problem: str = ""


class Moved(Input, frozen=True, tag="moved"):
    """How the chair really moved between two sweeps. None is what the scans did not show."""

    from_s: float
    to_s: float
    forward_m: float | None = None
    left_m: float | None = None
    turn_rad: float | None = None


class DisplayAlive(Input, frozen=True, tag="display"):
    """The screen has just drawn a frame. When these cease, the engine locks, since STOP is on it."""


class Fault(Input, frozen=True, tag="fault"):
    """Something outside the engine is wrong. It holds until the same `source` comes with no `reason`."""

    source: str
    reason: str = ""


class StopRequest(Input, frozen=True, tag="stop"):
    """A stop from outside the decoders, such as a key or a touch on the screen."""

    reason: str
    by_rider: bool = False  # their own switch. Anyone else's key or touch also answers a call


class Call(Input, frozen=True, tag="call"):
    """How the call for a carer stood when this engine began: it outlasts engines, and the process."""

    reason: str = ""  # why it is ringing; "" if it is not
    unheard_s: float = 0.0  # for how long nothing has been able to hear the rider
    rang: bool = False  # the chair has already called by itself for that


class Lag(Input, frozen=True, tag="lag"):
    """How old the newest EEG is when it arrives. It holds until the next."""

    age_s: float


class ModelUpdate(Input, frozen=True, tag="update"):
    """New weights from the learner. They wait until the decoder is between selections."""

    decoder: str
    revision: int
    weights: bytes  # `edgebci.formats.arrays.pack`


AnyInput = (
    Trial
    | TrialEnd
    | Flash
    | Coded
    | Feedback
    | Spoiled
    | Gaze
    | Boundary
    | Range
    | Tick
    | ChairStatus
    | NavigatorStatus
    | Scanned
    | Moved
    | DisplayAlive
    | Fault
    | StopRequest
    | Call
    | Lag
    | ModelUpdate
)
