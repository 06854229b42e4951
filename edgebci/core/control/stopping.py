"""The ways in which a rider stops the chair."""

from __future__ import annotations

from typing import TYPE_CHECKING

from edgebci.core.control.arrows import arrow_hz
from edgebci.core.control.parts import Stopper
from edgebci.core.hearing import Hearing, Sign
from edgebci.core.scene.state import Target
from edgebci.formats.events import Event, SsvepDetected, SsvepEnded, SwitchPressed
from edgebci.formats.site.menu import Choice, Do

if TYPE_CHECKING:
    from edgebci.core.control.machine import Machine

STOP_DWELL_S = 0.3
GAZE_TIMEOUT_S = 1.0  # longer than a blink

STOP = Choice("stop", "Stop", "stop", Do("stop"))
CANCEL = Choice("cancel", "Cancel", "cancel", Do("cancel"))
CARRY_ON = Choice("carry-on", "Carry on", "resume", Do("stay"))


class GazeAtStop(Stopper):
    """STOP flickers at the rider's best frequency."""

    how = "Look at STOP to halt."
    _frequencies_needed = 1

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        if len(machine.abilities.gaze_hz) >= self._frequencies_needed:
            self.flicker_hz = machine.abilities.gaze_hz[:1]
            self.targets = (Target("stop", self.flicker_hz[0]),)
            self.signs = (Sign("gaze", self.flicker_hz[0]),)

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

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        self.signs = tuple(Sign("look-away", hz) for hz in arrow_hz(machine.abilities))
        self.lead_in = Target("forward", self.signs[0].hz)

    def on_event(self, event: Event) -> bool:
        if isinstance(event, SsvepDetected) and self.machine.role_of(event.hz):
            self._gazed_hz = event.hz
        elif isinstance(event, SsvepEnded) and event.hz == self._gazed_hz and self.machine.can_be_stopped:
            self.machine.stop("rider", "You looked away.", lock=False)
            return True
        return False


class ChooseStop(Stopper):
    """Stop is a tile. Carry on is the sign of presence, and soaks up stray selections."""

    how = "Choose Stop to halt."
    signs: tuple[Sign, ...] = (Sign("flashes"),)
    choices: tuple[Choice, ...] = (STOP, CARRY_ON)

    def on_choice(self, chosen: Choice, journey: Choice | None) -> None:
        if chosen is CARRY_ON:
            self.machine.mover.rider_is_there()
            if journey:
                self.machine.show_moving(journey)
            else:
                self.machine.check.offer()
        else:
            self.machine.stop("rider", f"You chose {chosen.label}.")


class PauseOrCancel(ChooseStop):
    """Cancel stops the chair too, and Stop keeps the destination."""

    choices = (STOP, CANCEL, CARRY_ON)

    def on_choice(self, chosen: Choice, journey: Choice | None) -> None:
        super().on_choice(chosen, journey)
        if chosen is STOP and journey:
            self.machine.waiting.pause(journey)


class PointAtStop(ChooseStop):
    """With an eye tracker: a look at Stop, or any press of the switch."""

    how = "Look at Stop, or try to move a hand, to halt."
    signs = ()

    def hearing(self) -> Hearing:
        # A little later than the stop for lost eyes, which says more.
        if self.machine.gate.now_s - self.machine.tracked_s > 1.2 * GAZE_TIMEOUT_S:
            return Hearing(why="The eye tracker cannot see your eyes. Face the screen, or have it checked.")
        return Hearing(GAZE_TIMEOUT_S)  # a look at Stop takes less, and closed eyes take this long

    def on_event(self, event: Event) -> bool:
        pressed = isinstance(event, SwitchPressed) and self.machine.screen.state == "moving"
        if pressed:
            self.machine.stop("rider", "You pressed the switch.")
        return pressed

    def tick(self) -> None:
        picker = self.machine.picker
        if picker.pointed is STOP and picker.has_dwelt(STOP_DWELL_S):
            self.machine.stop("rider", "You looked at STOP.")


class CloseEyes(Stopper):
    """In every way to drive, where an eye tracker has been seeing the eyes."""

    _watching = False

    def tick(self) -> None:
        machine = self.machine
        seen = machine.gate.now_s - machine.tracked_s <= GAZE_TIMEOUT_S
        if self._watching and not seen and machine.mover.move:
            machine.stop("gaze", "Your eyes closed, or the eye tracker lost them.")
        self._watching = seen
