"""What an engine is told besides its bundle."""

import msgspec

from edgebci.formats.settings.interface import InterfaceSettings
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.formats.site.menu import Menu


class Setup(msgspec.Struct, frozen=True, kw_only=True):
    """The chair's side. A ride log stores it, so fields are only added."""

    steps: Menu
    directions: Menu | None = None
    places: Menu | None = None
    safety: SafetySettings = msgspec.field(default_factory=SafetySettings)
    interface: InterfaceSettings = msgspec.field(default_factory=InterfaceSettings)
    has_navigator: bool = False
    scanner: ScannerSettings | None = None
    has_eye_tracker: bool = False
    flicker_allowed: bool = False
    codes_allowed: bool = False
    phrases: tuple[str, ...] = ()
    habits: dict[str, int] = {}  # how often each choice has been made, by its name
    start_check: bool = False  # it is still to be passed
    switch_cuts_power: bool = False  # the carer's stop switch is not reported, and only silences the drives
    resting: bool = False  # as the engine was that this one takes over from
    time_scale: float = 1.0
    permits_used: int = 0  # by the engine that this one takes over from: a chair accepts no permit twice
    cued: bool = False  # a recording drives a simulated chair: its own cues stand in for the interface
    as_moving: bool = False  # with `cued`: nothing is driven, and the gate judges the signal as during a move
