"""The hybrid interface: SSVEP unlocks and stops, and P300 chooses."""

from typing import Any

from edgebci.core.control.menus import MenuInterface
from edgebci.core.scene.state import Target
from edgebci.formats.events import Event, SsvepDetected, SsvepEnded
from edgebci.formats.site.menu import Choice

HOLD_S = 1.5  # a passing glance can trigger the detector, so the gaze must go on this long after it


class Hybrid(MenuInterface):
    name = "hybrid"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        stop_hz, unlock_hz = self.flicker_hz = self.abilities.ssvep_hz[:2]
        self.stop_targets = (Target("stop", stop_hz),)
        self.overlay = (Target("overlay", stop_hz),)
        self._unlock = Target("unlock", unlock_hz)

    def offer_unlock(self) -> None:
        self._show_key("Look at UNLOCK to begin.")

    def show_moving(self, choice: Choice) -> None:
        self.show(
            "moving", prompt="Look at STOP to halt.", targets=self.stop_targets, **self.journey_fields(choice)
        )

    def on_event(self, event: Event) -> None:
        if not isinstance(event, SsvepDetected | SsvepEnded) or self.role_of(event.hz) != "unlock":
            super().on_event(event)
        elif isinstance(event, SsvepDetected):
            self._show_key("Keep looking at UNLOCK.")
            self.set_timer(HOLD_S, self._held_long_enough)
        else:
            self.show_locked()

    def _show_key(self, prompt: str) -> None:
        self.show("locked", title="Locked", prompt=prompt, targets=(self._unlock, *self.stop_targets))

    def _held_long_enough(self) -> None:
        if self.unlock():
            self.open_first_menu()
        else:
            self.show_locked()
