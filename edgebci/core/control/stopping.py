"""The ways in which a rider stops the chair."""

from __future__ import annotations

from typing import TYPE_CHECKING

from edgebci.core.control.parts import Stopper
from edgebci.core.control.picking import GAZE_TIMEOUT_S
from edgebci.core.scene.state import Target
from edgebci.formats.events import Event, SsvepDetected, SsvepEnded, SwitchPressed
from edgebci.formats.site.menu import Choice, Do

if TYPE_CHECKING:
    from edgebci.core.control.machine import Machine

STOP_DWELL_S = 0.3

STOP = Choice("stop", "Stop", "stop", Do("stop"))
CANCEL = Choice("cancel", "Cancel", "cancel", Do("cancel"))
_CARRY_ON = Choice("carry-on", "Carry on", "resume", Do("stay"))


class GazeAtStop(Stopper):
    """STOP flickers at the rider's best frequency."""

    how = "Look at STOP to halt."
    _frequencies_needed = 1

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        if len(machine.abilities.gaze_hz) >= self._frequencies_needed:
            self.flicker_hz = machine.abilities.gaze_hz[:1]
            self.targets = (Target("stop", self.flicker_hz[0]),)

    def on_event(self, event: Event) -> bool:
        seen = isinstance(event, SsvepDetected) and self.machine.role_of(event.hz) == "stop"
        if seen:
            self.machine.stop("rider", "You looked at STOP.")
        return seen


class SpareStop(GazeAtStop):
    """Beside three arrows, where a fourth frequency is left for it."""

    _frequencies_needed = 4


class LookAway(Stopper):
    """The chair moves only while the gaze that started it lasts. It stays unlocked."""

    how = "Look away to halt."
    _gazed_hz: float | None = None

    def on_event(self, event: Event) -> bool:
        if isinstance(event, SsvepDetected) and self.machine.role_of(event.hz):
            self._gazed_hz = event.hz
        elif isinstance(event, SsvepEnded) and event.hz == self._gazed_hz and self.machine.mover.move:
            self.machine.mover.end()
            self.machine.chooser.open()
            return True
        return False


class ChooseStop(Stopper):
    """Stop is a tile. The other one soaks up stray selections."""

    how = "Choose Stop to halt."
    choices: tuple[Choice, ...] = (STOP, _CARRY_ON)

    def on_choice(self, chosen: Choice, journey: Choice) -> None:
        if chosen is _CARRY_ON:
            self.machine.show_moving(journey)
        else:
            self.machine.stop("rider", f"You chose {chosen.label}.")


class PauseOrCancel(ChooseStop):
    """Both tiles stop the chair, and Stop keeps the destination."""

    choices = (STOP, CANCEL)

    def on_choice(self, chosen: Choice, journey: Choice) -> None:
        super().on_choice(chosen, journey)
        if chosen is STOP:
            self.machine.pause(journey)


class PointAtStop(ChooseStop):
    """With an eye tracker: a look at Stop, any press of the switch, or eyes that the tracker loses."""

    how = "Look at Stop, or try to move a hand, to halt."
    choices = (STOP,)

    def on_event(self, event: Event) -> bool:
        pressed = isinstance(event, SwitchPressed) and self.machine.screen.state == "moving"
        if pressed:
            self.machine.stop("rider", "You pressed the switch.")
        return pressed

    def tick(self) -> None:
        machine = self.machine
        if machine.screen.state != "moving":
            return
        if machine.gate.now_s - machine.picker.tracked_s > GAZE_TIMEOUT_S:
            machine.stop("gaze", "The eye tracker lost your eyes.")
        elif machine.picker.has_dwelt(STOP_DWELL_S):
            machine.stop("rider", "You looked at STOP.")
