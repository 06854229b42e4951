"""The hybrid interface: SSVEP unlocks and stops, and P300 chooses."""

from typing import Any

from edgebci.control.menu import Choice
from edgebci.control.menus import MenuInterface
from edgebci.events import Event, SsvepDetected
from edgebci.screen.state import Target


class Hybrid(MenuInterface):
    name = "hybrid"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        stop_hz, unlock_hz = self.flicker_hz = self.abilities.ssvep_hz[:2]
        self.stop_targets = (Target("stop", stop_hz),)
        self.overlay = (Target("overlay", stop_hz),)
        self._unlock = Target("unlock", unlock_hz)

    def offer_unlock(self) -> None:
        targets = (self._unlock, *self.stop_targets)
        self.show("locked", title="Locked", prompt="Look at UNLOCK to begin.", targets=targets)

    def show_moving(self, choice: Choice) -> None:
        self.show(
            "moving", prompt="Look at STOP to halt.", targets=self.stop_targets, **self.journey_fields(choice)
        )

    def on_event(self, event: Event) -> None:
        if not isinstance(event, SsvepDetected):
            super().on_event(event)
        elif self.role_of(event.hz) == "unlock" and self.unlock():
            self.open_first_menu()
