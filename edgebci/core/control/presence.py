"""The ways in which a rider shows, on a long move, that they are still there. Without a sign the chair pauses."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from msgspec.structs import replace

from edgebci.core.control.parts import Part
from edgebci.core.control.stopping import CARRY_ON, STOP_DWELL_S
from edgebci.core.scene.state import Target
from edgebci.formats.events import Event, SignAsked, SsvepDetected, SsvepEnded

if TYPE_CHECKING:
    from edgebci.core.control.machine import Machine

QUESTION = "Still there?"
LONGEST_SIGN_S = 10.0  # a stare, or a decoder that has stuck, is no sign
_NOTICING_S = 3.0


class Presence(Part):
    """Asks when a sign is due. Where there are tiles, choosing Carry on is the sign."""

    how = "Choose Carry on."
    _asking = False

    def tick(self) -> None:
        asking = self.machine.mover.move is not None and self._wants_sign()
        if asking != self._asking:
            self._asking, self.machine.question = asking, f"{QUESTION} {self.how}" if asking else ""
            if asking:
                self.machine.emit(SignAsked(self.machine.t))

    def _wants_sign(self) -> bool:
        """Early enough for two tries before the chair would slow."""
        machine, gate = self.machine, self.machine.gate
        speed_mps = min(gate.safe_mps, machine.setup.safety.max_speed_mps)
        soon = gate.vouched_m <= speed_mps * (_NOTICING_S + 2 * gate.hearing.stop_s)
        return soon and gate.vouched_m + 0.01 < machine.mover.still_to_go_m


class Moving(Part):
    """For steering, where the chair moves only for as long as the rider gazes."""

    def tick(self) -> None:
        if self.machine.mover.move:
            self.machine.mover.rider_is_there()


class _HeldSign(Presence):
    """A look that vouches for the rider while it lasts."""

    _since_s = math.inf

    def _wants_sign(self) -> bool:
        if 0 <= self.machine.gate.now_s - self._since_s <= LONGEST_SIGN_S:
            self.machine.mover.rider_is_there()
            return False
        return super()._wants_sign()


class GazeAtGoOn(_HeldSign):
    """GO ON flickers beside STOP, and only while it is needed."""

    how = "Glance at GO ON."

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        self.flicker_hz = machine.abilities.gaze_hz[1:2]
        self._targets = (*machine.stop_targets, Target("go-on", self.flicker_hz[0]))

    def on_event(self, event: Event) -> bool:
        if not isinstance(event, SsvepDetected | SsvepEnded) or self.machine.role_of(event.hz) != "go-on":
            return False
        self._since_s = self.machine.gate.now_s if isinstance(event, SsvepDetected) else math.inf
        return True

    def tick(self) -> None:
        machine = self.machine
        if machine.mover.move is None:
            self._since_s = math.inf
            if not self._asking:
                return
        super().tick()
        if machine.screen.state == "moving":
            wanted = self._targets if self._asking or self._since_s < math.inf else machine.stop_targets
            if wanted != machine.screen.targets:
                machine.screen = replace(machine.screen, targets=wanted)


class PointAtCarryOn(_HeldSign):
    how = "Glance at Carry on."

    def tick(self) -> None:
        picker = self.machine.picker
        looking = picker.has_dwelt(STOP_DWELL_S) and picker.pointed is CARRY_ON
        self._since_s = min(self._since_s, self.machine.gate.now_s) if looking else math.inf
        super().tick()
