"""The closed loop: the chair's real control loop and engine, among simulated devices and on a simulated clock."""

from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec.structs import replace

from edgebci.core.engine import Engine
from edgebci.core.learners.learning import InlineLearning
from edgebci.core.scene.layout import hit
from edgebci.core.scene.state import Screen
from edgebci.devices.navigation.base import Navigator
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.events import Event
from edgebci.formats.motion import Pose
from edgebci.formats.settings.interface import InterfaceSettings
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.formats.setup import Setup
from edgebci.formats.site.loading import load_site
from edgebci.onboard.runtime.loop import Loop
from edgebci.rig.sim.chair import SimChair
from edgebci.rig.sim.floor import FITTED, Floor, Obstacle
from edgebci.rig.sim.peripherals import HeadlessDisplay, Point, SimAmplifier, SimEyeTracker
from edgebci.rig.sim.rider import Focus, VirtualRider
from edgebci.rig.sim.scanner import SimScanner, simulated_lookout
from edgebci.rig.sim.sites import example_site

TICK_S = 0.02


@dataclass(frozen=True)
class Scene:
    site: str  # one of the examples
    start: Pose
    obstacles: tuple[Obstacle, ...] = ()
    interface: InterfaceSettings = field(default_factory=InterfaceSettings)
    safety: SafetySettings = field(default_factory=SafetySettings)
    start_check: bool = False
    tracker: bool = False  # an eye tracker, which point-and-click has anyway
    scanner: ScannerSettings | None = FITTED
    navigator: bool = True  # the built-in one, which needs the scanner


class Behaviour(NamedTuple):
    """All that the rider does. It reaches the engine only as EEG and, in point-and-click, tracked gaze."""

    gaze: Point | None = None  # None is away from the screen
    counting: bool = True  # the flashes of the item looked at
    pressing: bool = False  # attempting a hand movement
    working: bool = False  # thinking hard about something else
    asleep: bool = False


class World:
    """`seed` is the rider's day. Calibration is day 0. `navigator` takes the place of the built-in one."""

    def __init__(
        self,
        bundle: Bundle,
        scene: Scene,
        seed: int = 1,
        tick_s: float = TICK_S,
        navigator: Navigator | None = None,
    ) -> None:
        self.scene, self.tick_s, self.ticks = scene, tick_s, 0
        self.site = site = load_site(example_site(scene.site))
        assert site.map is not None
        self.floor = Floor(site.map, scene.obstacles, scene.scanner or FITTED)
        self.rider = VirtualRider(bundle.rate, bundle.channels, seed=seed)
        self.chair = SimChair(scene.start, self.floor.blocked)
        self.display = HeadlessDisplay(seed)
        self._tracker = SimEyeTracker(seed) if scene.tracker or scene.interface.kind == "pointer" else None
        fitted = scene.scanner and replace(scene.scanner, open_air=scene.site == "park")
        builtin = bool(fitted and scene.navigator and not navigator)
        self.scanner, lookout = None, None
        if fitted:
            self.scanner = SimScanner(self.chair, self.floor, fitted, seed)
            start = scene.start if builtin else None
            lookout = simulated_lookout(self.scanner, self.floor, fitted, scene.safety, start)
        setup = Setup(
            steps=site.steps,
            directions=site.directions,
            places=site.places,
            safety=scene.safety,
            interface=scene.interface,
            has_navigator=builtin or navigator is not None,
            scanner=fitted,
            has_eye_tracker=self._tracker is not None,
            start_check=scene.start_check,
            flicker_allowed=True,
            codes_allowed=True,
        )
        self.loop = Loop(
            Engine(bundle, setup),
            SimAmplifier(self.rider),
            self.chair,
            self.display,
            navigator,
            InlineLearning(bundle),
            eye_tracker=self._tracker,
            lookout=lookout,
        )
        self._seen: tuple[Screen, Behaviour] | None = None
        self._focus = Focus()

    @property
    def now_s(self) -> float:
        return self.ticks * self.tick_s

    @property
    def screen(self) -> Screen:
        return self.display.screen

    @property
    def narrowest_gap_m(self) -> float:
        """Between the chair and anything else, on the ride so far."""
        return min(self.floor.gap_m(pose) for pose in (*self.chair.track, self.chair.pose))

    def step(self, behaviour: Behaviour) -> list[Event]:
        """One tick."""
        self.ticks += 1
        screen, now_s = self.screen, self.now_s
        if self._seen is None or screen is not self._seen[0] or behaviour != self._seen[1]:
            self._seen, self._focus = (screen, behaviour), _focus(screen, behaviour)
            self.rider.move(behaviour.pressing)
            self.rider.work(behaviour.working)
            self.rider.sleep(behaviour.asleep)
        self.rider.watch(screen, self.display.refresh_until(now_s), self._focus)
        if self._tracker and not behaviour.asleep:
            self._tracker.see(behaviour.gaze, now_s)
        return self.loop.step(now_s)


def _focus(screen: Screen, behaviour: Behaviour) -> Focus:
    if behaviour.gaze is None or behaviour.asleep:
        return Focus()
    item, target = hit(screen, *behaviour.gaze)
    return Focus(item if behaviour.counting else None, target.role if target else None, item)
