"""What is measured: a virtual rider who never stops driving, with every decoder on. The EEG is synthetic."""

from collections.abc import Sequence
from pathlib import Path

from edgebci.core.engine import Engine
from edgebci.core.learners.base import Learning
from edgebci.core.learners.learning import InlineLearning
from edgebci.core.scene.state import Screen
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.errors import EdgeBciError
from edgebci.formats.events import Event
from edgebci.formats.inputs import Input
from edgebci.formats.motion import Motion
from edgebci.formats.setup import Setup
from edgebci.formats.site.menus_file import STEPS
from edgebci.onboard.runtime.loop import Loop, Recorder
from edgebci.paradigms import PARADIGMS
from edgebci.rig.sim.calibration import ROUTINES, calibration_recording
from edgebci.rig.sim.chair import SimChair
from edgebci.rig.sim.peripherals import HeadlessDisplay, SimAmplifier
from edgebci.rig.sim.rider import Focus, VirtualRider

BUNDLE = Path(__file__).with_name("all_decoders.bundle")
CHANNELS = (
    "Fz",
    "F3",
    "F4",
    "FC3",
    "FC4",
    "C3",
    "Cz",
    "C4",
    "CP3",
    "CP4",
    "P3",
    "Pz",
    "P4",
    "PO7",
    "Oz",
    "PO8",
)
SETUP = Setup(steps=STEPS, flicker_allowed=True)
TICK_S = 0.02

Script = list[list[Input | Array]]  # for each tick, what went into the engine


def train_all_decoders(rate: float = 250.0, channels: Sequence[str] = CHANNELS) -> Bundle:
    """With the defaults. The veto is told that selections often go wrong, so that it is on. Needs the train extra."""
    from edgebci.lab.training.pipeline import train
    from edgebci.lab.training.recipe import load_recipe

    recording = calibration_recording(
        ROUTINES, rate=rate, channels=channels, ssvep_hz=(8.5, 13.0), movements=40
    )
    bundle = train([recording], load_recipe(settings={"errp.selection_error_rate": 0.2}))
    if absent := set(PARADIGMS) - set(bundle.enabled):
        raise EdgeBciError(f"The benchmark needs every decoder, and training left out {sorted(absent)}.")
    return bundle


class Stroll:
    """The real loop on a simulated clock. The rider unlocks, takes steps, and looks at STOP now and then."""

    def __init__(self, bundle: Bundle, learning: Learning, recorder: Recorder | None = None) -> None:
        self.ticks = 0
        self.display = HeadlessDisplay(seed=1)
        self._rider = VirtualRider(bundle.rate, bundle.channels, seed=1)
        self._chair = SimChair()
        self.loop = Loop(
            Engine(bundle, SETUP),
            SimAmplifier(self._rider),
            self._chair,
            self.display,
            None,
            learning,
            recorder,
        )

    def step(self) -> list[Event]:
        self.ticks += 1
        now_s, screen = self.ticks * TICK_S, self.display.screen
        self._rider.move(now_s % 20 > 17)
        self._rider.work(now_s % 120 > 60)
        self._rider.watch(screen, self.display.refresh_until(now_s), _focus(screen, now_s))
        self._chair.track.clear()  # the simulator's memory must not pass for the runtime's
        self._chair.track.append(self._chair.pose)
        return self.loop.step(now_s)


def _focus(screen: Screen, now_s: float) -> Focus:
    if screen.state == "locked":
        return Focus(role="unlock") if now_s % 10 > 2 else Focus()
    if now_s % 60 > 54:
        return Focus(role="stop")
    return Focus(item=screen.trial % len(STEPS.choices) if screen.chosen is None else screen.chosen)


class _ScriptWriter:
    def __init__(self) -> None:
        self.script: Script = [[]]

    def record(self, item: Input | Array) -> None:
        self.script[-1].append(item if isinstance(item, Input) else item.astype(float))

    def end_tick(self, events: list[Event], motion: Motion) -> None:
        self.script.append([])


def record_script(bundle: Bundle, duration_s: float) -> Script:
    """A stroll with learning, kept so that it can be timed without the simulator."""
    writer = _ScriptWriter()
    stroll = Stroll(bundle, InlineLearning(bundle), writer)
    for _ in range(round(duration_s / TICK_S)):
        stroll.step()
    return writer.script[:-1]
