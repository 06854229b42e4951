"""The chair's mover, gate, lookout and guide among simulated devices, with no EEG: moves are simply started."""

from edgebci.core.control.gate import SafetyGate
from edgebci.core.control.mover import Move, Mover, Outcome
from edgebci.core.hearing import Hearing
from edgebci.formats.inputs import Moved, NavigatorStatus, Scanned
from edgebci.formats.motion import Pose
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.rig.sim.chair import SimChair
from edgebci.rig.sim.floor import Floor
from edgebci.rig.sim.scanner import SimScanner, simulated_lookout

TICK_S = 0.02


class Course:
    """Its rider is always there, and could always stop at once. With `believed` it navigates, starting from that."""

    def __init__(
        self,
        floor: Floor,
        chair: SimChair,
        scanner: SimScanner,
        fitted: ScannerSettings,
        believed: Pose | None = None,
        limits: SafetySettings | None = None,
        tick_s: float = TICK_S,
    ) -> None:
        limits = limits or SafetySettings()
        self.floor, self.chair, self.scanner = floor, chair, scanner
        self.now_s, self._tick_s = 0.0, tick_s
        self.gate = SafetyGate(limits)
        self.mover = Mover(self.gate, limits, scanner=fitted)
        self.lookout = simulated_lookout(scanner, floor, fitted, limits, believed)
        chair.open()

    def tick(self) -> Outcome | None:
        gate, mover = self.gate, self.mover
        self.now_s += self._tick_s
        gate.heard("amplifier")
        gate.heard("display")
        gate.stop_time_reported(Hearing(1.0))
        gate.chair_reported(self.chair.poll(self.now_s))
        for item in self.lookout.poll(self.now_s, gate.motion, mover.goal):
            match item:
                case Scanned():
                    mover.scanned(item)
                case Moved():
                    mover.measured(item)
                case NavigatorStatus():
                    mover.navigator_reported(item)
        gate.advance(self.now_s)
        mover.rider_is_there()
        outcome = Outcome(gate.fault.reason, lock=True) if gate.fault and mover.move else mover.tick()
        if outcome:
            mover.end()
            if outcome.lock:
                gate.lock()
        self.chair.send(gate.motion, self.now_s)
        return outcome

    def wait(self, seconds: float) -> None:
        for _ in range(round(seconds / self._tick_s)):
            self.tick()

    def start(self, move: Move) -> None:
        self.gate.unlock()
        self.mover.start(move)

    def finish(self) -> Outcome:
        """Until the move is over and the chair stands. The gate gives every move a time."""
        while not (outcome := self.tick()):
            assert self.mover.move and self.gate.allowance
        while self.chair.moving:
            self.tick()
        return outcome
