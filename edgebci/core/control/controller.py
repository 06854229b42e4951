"""Joins the safety gate, the mover and the state machine. Decisions and reports go in; motion and a screen come out."""

from edgebci.core.control.abilities import Abilities
from edgebci.core.control.gate import SafetyGate
from edgebci.core.control.machine import DEAFENING, Machine
from edgebci.core.control.menus import unknown_usual
from edgebci.core.control.ways import choose_way
from edgebci.formats.events import Event, MindState
from edgebci.formats.inputs import (
    Call,
    ChairStatus,
    DisplayAlive,
    Fault,
    Input,
    Lag,
    Moved,
    NavigatorStatus,
    Scanned,
    StopRequest,
    Tick,
)
from edgebci.formats.setup import Setup

TIRED_ABOVE, RESTED_BELOW = 0.7, 0.5


class Controller:
    def __init__(self, setup: Setup, abilities: Abilities, events: list[Event]) -> None:
        self.gate = SafetyGate(setup.safety, setup.time_scale, setup.permits_used)
        way, note = choose_way(setup, abilities)
        self.interface = Machine(way, note or unknown_usual(setup), self.gate, setup, abilities, events)
        self.mover = self.interface.mover
        self.battery: float | None = None
        self.mind: MindState | None = None

    def feed(self, item: Input) -> None:
        gate = self.gate
        if type(item) is Tick:
            gate.advance(item.now_s)
            self.interface.tick()
            return
        if type(item) is ChairStatus:
            self.battery = item.battery
            if item.rider_switch:  # first, or the gate takes the disarmed chair for a fault
                self.interface.pressed("You pressed your switch.", by_rider=True)
            gate.chair_reported(item)
        elif type(item) is DisplayAlive:
            gate.heard("display")
        elif isinstance(item, NavigatorStatus):
            self.mover.navigator_reported(item)
        elif isinstance(item, Scanned):
            self.mover.scanned(item)
        elif isinstance(item, Moved):
            self.mover.measured(item)
        elif isinstance(item, Fault):
            gate.report(item.source, item.reason)
            deafened_by = self.interface.deafened_by
            (deafened_by.add if item.reason and item.source in DEAFENING else deafened_by.discard)(
                item.source
            )
        elif isinstance(item, Lag):
            self.interface.ears.age_s = item.age_s
        elif isinstance(item, StopRequest):
            self.interface.pressed(item.reason, item.by_rider)
        elif isinstance(item, Call):
            self.interface.bell.take_over(item)
        if gate.fault:
            self.interface.faulted(gate.fault)

    def decided(self, event: Event) -> None:
        if isinstance(event, MindState):
            self.mind = event
            self.gate.tired = event.fatigue > (RESTED_BELOW if self.gate.tired else TIRED_ABOVE)
        else:
            self.interface.decided(event)
