"""The contract of the rider's own switch."""

from typing import Protocol


class Switch(Protocol):
    def open(self) -> object:
        """Take the switch for ourselves alone. May be called again after `close`. Raises DeviceError."""

    def poll(self, now_s: float) -> bool:
        """Whether it is down now, or has been since the last call. Never blocks. Raises DeviceError if gone."""

    def close(self) -> None:
        """Never raises."""
