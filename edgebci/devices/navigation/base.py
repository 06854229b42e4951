"""The contract of a navigator. `edgebci.devices.navigation.registry.create(settings)` builds one, unopened."""

from typing import Protocol

from edgebci.formats.inputs import NavigatorStatus
from edgebci.formats.motion import Goal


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
