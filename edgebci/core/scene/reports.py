"""What the display tells the control process. Times are `time.monotonic()` when the light left the screen."""

from typing import Protocol

import msgspec

from edgebci.core.scene.state import Screen


class Report(msgspec.Struct, frozen=True, tag_field="type", gc=False):
    at_s: float


class FrameShown(Report, frozen=True, tag="frame"):
    """At least every 50 ms, while frames reach the screen with every target that was asked for."""


class FlashShown(Report, frozen=True, tag="flash"):
    trial: int
    stimulus: int


class CodesShown(Report, frozen=True, tag="codes"):
    """Twice a second while tiles show codes. `at_s` is when the present cycle began."""

    trial: int


class FeedbackShown(Report, frozen=True, tag="feedback"):
    pass


class FramesDropped(Report, frozen=True, tag="dropped"):
    """From `at_s` until `until_s` the screen stood still."""

    until_s: float
    count: int


class StopPressed(Report, frozen=True, tag="stop"):
    """A key or a touch: someone at the screen wants the chair stopped."""


AnyReport = FrameShown | FlashShown | CodesShown | FeedbackShown | FramesDropped | StopPressed


class Display(Protocol):
    """The control process's end of the screen."""

    def open(self) -> None:
        """May take seconds, and may be called again after `close`.

        Raises DeviceError, or BadInput if trying again cannot help.
        """

    def show(self, screen: Screen) -> None:
        """Never blocks: if the display is behind, only the newest screen counts."""

    def poll(self, now_s: float) -> list[AnyReport]:
        """Never blocks. Raises DeviceError if the display has died."""

    def close(self) -> None:
        """Never raises."""
