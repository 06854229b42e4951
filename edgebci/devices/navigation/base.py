"""The contract of a navigator. `edgebci.devices.navigation.registry.create(settings)` builds one, unopened."""

from typing import Protocol

from edgebci.core.navigation.fix import Fix
from edgebci.formats.inputs import NavigatorStatus
from edgebci.formats.motion import Goal, Pose
from edgebci.formats.scans import Scan
from edgebci.formats.settings.scanner import ScannerSettings


class Senses(Protocol):
    """What the chair's own scanner can tell a navigator on another computer."""

    fitted: ScannerSettings
    kept: Pose | None  # where on the map the chair stood when edgebci last ran

    @property
    def scan(self) -> Scan | None:
        """This tick's, if any."""

    @property
    def fix(self) -> Fix | None:
        """This tick's, if any. It belongs to the earlier scan with the same `t`."""

    def keep(self, pose: Pose | None, busy: bool, now_s: float) -> Pose | None:
        """Call each tick with the position on the map. Returns one that a carer has just given. Never blocks."""


class Navigator(Protocol):
    """It only proposes velocities. The safety gate decides, so a stop never waits for it."""

    def open(self) -> None:
        """May take seconds, and may be called again after `close`. Raises DeviceError."""

    def follow(self, goal: Goal | None, now_s: float) -> None:
        """Called every tick with the job that should be running: a new id starts it, None cancels.

        Never blocks. Raises DeviceError if the link fails.
        """

    def poll(self, now_s: float) -> NavigatorStatus | None:
        """A report at least every 100 ms while the link is up. A stale velocity is reported as 0.

        Never blocks. Raises DeviceError if the link fails.
        """

    def close(self) -> None:
        """Cancel any job if the link still allows it. Never raises."""
