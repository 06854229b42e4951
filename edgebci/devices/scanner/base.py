"""The contract of a scanner. `edgebci.devices.scanner.registry.create` builds one, unopened."""

from typing import Protocol

from edgebci.formats.scans import Scan


class Scanner(Protocol):
    def open(self) -> None:
        """May take seconds, and may be called again after `close`. Raises DeviceError."""

    def poll(self, now_s: float) -> Scan | None:
        """The newest whole sweep since the last call, if any. Its `t` is its middle, on the clock of `now_s`.

        Never blocks, and never gives a sweep twice. Raises DeviceError if the scanner fails or falls silent.
        """

    def close(self) -> None:
        """Never raises."""
