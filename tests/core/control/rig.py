"""A controller with healthy devices and a hand-wound clock."""

from typing import get_args

from edgebci.core.control.abilities import Abilities
from edgebci.core.control.controller import Controller
from edgebci.core.hearing import Hearing, Sign
from edgebci.formats.events import CodeSelected, P300Selected, SsvepDetected, SwitchPressed
from edgebci.formats.inputs import ChairStatus, DisplayAlive, NavigatorStatus, Scanned, Tick
from edgebci.formats.motion import Pose
from edgebci.formats.settings.interface import InterfaceSettings
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.formats.setup import Setup
from edgebci.formats.site.menu import Choice, GoTo, Head, Menu, Open, Step

TICK_S = 0.02
STEPS = Menu(
    "Steps",
    (
        Choice("forward", "Forward", "forward", Step(distance_m=1.0)),
        Choice("backward", "Backward", "backward", Step(distance_m=-0.5)),
        Choice("left", "Left", "turn-left", Step(turn_rad=1.5)),
    ),
)
DIRECTIONS = Menu(
    "Directions", (Choice("ahead", "Ahead", "forward", Head()), Choice("about", "About", "backward", Head(3)))
)
BEDROOM = Menu(
    "Bedroom",
    (
        Choice("bed", "Bed", "bed", GoTo(Pose(4, 2, 0))),
        Choice("window", "Window", "window", GoTo(Pose(4, 3, 0))),
    ),
    (3, 1, 5, 3),
)
PLACES = Menu(
    "Places",
    (
        Choice("desk", "Desk", "desk", GoTo(Pose(1, 2, 0))),
        Choice("bedroom", "Bedroom", "door", Open(BEDROOM)),
    ),
    (0, 0, 6, 4),
)
SCANNER = ScannerSettings(front_m=0.5, rear_m=0.3, half_width_m=0.3)
KINDS = get_args(Sign.__annotations__["kind"])
ABILITIES = Abilities(counts_flashes=True, gaze_hz=(13.0, 17.0, 21.0), clicks=True, codes=42)


class Rig:
    def __init__(
        self, kind="hybrid", abilities=ABILITIES, navigator=False, limits=None, settings=None, **changes
    ):
        fields = {
            "has_navigator": navigator,
            "has_eye_tracker": True,
            "flicker_allowed": True,
            "codes_allowed": kind == "coded",
        } | changes
        self.limits = limits or SafetySettings()
        setup = Setup(
            steps=STEPS,
            directions=DIRECTIONS,
            places=PLACES,
            safety=self.limits,
            interface=InterfaceSettings(kind=kind, **{"usual": ("desk",)} | (settings or {})),
            **fields,
        )
        self.events = []
        self.controller = Controller(setup, abilities, self.events)
        self.gate, self.interface = self.controller.gate, self.controller.interface
        self.silent = set() if navigator else {"navigator"}
        self.navigator = {}  # what it reports, beyond following the goal at 0.4 m/s
        self.chair = {}  # what it reports, beyond being armed
        self.hearing = {}  # by kind of sign, where it is not the usual
        self.pointed = None
        self.now_s = self.distance_m = self.turn_rad = 0.0
        self.run(0.6)

    @property
    def screen(self):
        return self.interface.screen

    @property
    def labels(self):
        return [item.label for item in self.screen.items]

    @property
    def moving(self):
        return bool(self.gate.motion.linear_mps or self.gate.motion.angular_radps)

    def tick(self, step_s=TICK_S):
        self.now_s += step_s
        self.distance_m += self.gate.motion.linear_mps * step_s
        self.turn_rad += self.gate.motion.angular_radps * step_s
        goal, feed = self.controller.mover.goal, self.controller.feed
        if "amplifier" not in self.silent:
            self.gate.heard("amplifier")
            self.interface.listen(lambda sign: self.hearing.get(sign.kind, Hearing(2.0)))
        if "chair" not in self.silent:
            feed(ChairStatus(armed=self.gate.unlocked, **self.chair))
        if "display" not in self.silent:
            feed(DisplayAlive())
        if "navigator" not in self.silent:
            following = {"goal": goal.id, "state": "active", "linear_mps": 0.4} if goal else {}
            feed(NavigatorStatus(**following | self.navigator))
        if self.interface.setup.scanner is SCANNER:  # nothing is in sight
            feed(Scanned(self.now_s, b"\xff" * 360))
        if "gaze" not in self.silent:
            self.interface.looked(self.pointed)
        feed(Tick(self.now_s))

    def run(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            self.tick()
        return self

    def decide(self, event):
        self.controller.decided(event)
        return self

    def gaze(self, role):
        return self.decide(SsvepDetected(0.0, next(t.hz for t in self.screen.targets if t.role == role)))

    def select(self, label, wait_s=0.7):
        index, groups = self.labels.index(label), self.screen.groups
        if self.screen.coded:
            return self.decide(CodeSelected(0.0, (index + 1,), 0.99)).run(wait_s)
        if self.screen.trial:
            options = (index % 6 + 1, index // 6 + 7) if groups == (6, 6) else (index + 1,)
            return self.decide(P300Selected(0.0, options, 0.99)).run(wait_s)
        self.pointed = index
        self.run(0.4).decide(SwitchPressed(0.0))
        self.pointed = None
        return self.run(wait_s)

    def unlock(self):
        if self.interface.way.name == "hybrid":
            return self.gaze("unlock").run(1.54)
        if self.interface.way.name == "steering":
            return self.gaze("unlock").gaze("unlock")
        return self.select("Unlock").select("Yes")

    def set_off(self):
        """From locked to moving, by the shortest way."""
        self.unlock()
        if self.interface.way.name == "steering":
            self.gaze("forward")
        for label in ("Desk", "Forward"):
            if label in self.labels:
                self.select(label)
        assert self.run(0.3).moving
        return self

    def of_type(self, kind):
        return [event for event in self.events if isinstance(event, kind)]
