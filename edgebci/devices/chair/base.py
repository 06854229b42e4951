"""The contract of a chair. `edgebci.devices.chair.registry.create(settings)` builds one, unopened."""

from typing import Protocol

from edgebci.formats.inputs import ChairStatus
from edgebci.formats.motion import Motion


class Chair(Protocol):
    def open(self) -> None:
        """Connect, leaving the chair neutral. May take seconds, and may be called again after `close`.

        Raises DeviceError, or BadInput if trying again cannot help.
        """

    def send(self, motion: Motion, now_s: float) -> None:
        """Called every tick, 50 times a second or so. Never blocks, queues or repeats a frame.

        A permit not seen before arms the chair, once. Permit 0 disarms it. A chair that has stopped by itself
        stays stopped, and reports a fault, until the permit changes. The rider's own switch stops it likewise, but
        is no fault. Raises DeviceError if the link fails.
        """

    def poll(self, now_s: float) -> ChairStatus | None:
        """The newest report since the last call, if any. A working chair sends one at least every 50 ms.

        Never blocks. Raises DeviceError if the link fails.
        """

    def close(self) -> None:
        """Command neutral if the link still allows it. Never raises."""
