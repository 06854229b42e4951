"""Point and click: the eyes point, and the self-paced switch clicks (Yong et al.)."""

import math

from msgspec.structs import replace

from edgebci.core.control.guarded import STOP, P300Only
from edgebci.formats.events import Event, SwitchPressed

STOP_DWELL_S = 0.3
GAZE_TIMEOUT_S = 1.0  # longer than a blink
CLICK_DWELL_S = 0.3  # a click counts only once the gaze has settled on its item


class Pointer(P300Only):
    name = "pointer"
    flashes = False
    how_to_choose = "Look at your choice, and try to move a hand."
    while_moving = (STOP,)

    _pointed_since_s = _tracked_s = -math.inf

    @property
    def how_to_stop(self) -> str:
        return "Look at Stop, or try to move a hand, to halt."

    def on_pointing(self, item: int | None, tracked: bool) -> None:
        if tracked:
            self._tracked_s = self.gate.now_s
            if item != self.screen.pointed:
                self.screen, self._pointed_since_s = replace(self.screen, pointed=item), self.gate.now_s

    def on_event(self, event: Event) -> None:
        if not isinstance(event, SwitchPressed):
            super().on_event(event)
        elif self.screen.state == "moving":
            self.stop("rider", "You pressed the switch.")
        elif self._has_dwelt(CLICK_DWELL_S):
            self.choose(self.screen.pointed)

    def tick(self) -> None:
        if self.screen.state == "moving" and not self.gate.fault:
            if self.gate.now_s - self._tracked_s > GAZE_TIMEOUT_S:
                self.stop("gaze", "The eye tracker lost your eyes.")
            elif self._has_dwelt(STOP_DWELL_S):
                self.stop("rider", "You looked at STOP.")
        super().tick()

    def _has_dwelt(self, dwell_s: float) -> bool:
        now_s = self.gate.now_s
        steady = now_s - self._pointed_since_s >= dwell_s and now_s - self._tracked_s <= GAZE_TIMEOUT_S
        return steady and self.screen.pointed is not None
