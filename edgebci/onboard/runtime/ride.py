"""One bundle on the real devices: builds them from the settings, ticks, and closes them."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from edgebci.core.control.picking import Clicks
from edgebci.core.control.ways import UNDRIVABLE
from edgebci.core.engine import Engine
from edgebci.devices.amplifiers import registry as amplifiers
from edgebci.devices.chair import registry as chairs
from edgebci.devices.chair.caps import caps_of
from edgebci.devices.navigation import registry as navigators
from edgebci.devices.switch.evdev import EvdevSwitch
from edgebci.formats.events import Called, Command, Event, MindState, StartChecked, StateChanged, Stopped
from edgebci.formats.settings import Settings
from edgebci.formats.settings.scanner import scanner_of
from edgebci.formats.setup import Setup
from edgebci.formats.site.loading import Site
from edgebci.onboard import realtime
from edgebci.onboard.learning.process import ProcessLearning
from edgebci.onboard.ridelog.recorder import RecorderProcess
from edgebci.onboard.ridelog.writer import prune
from edgebci.onboard.runtime.device import in_background
from edgebci.onboard.runtime.display_link import DisplayLink
from edgebci.onboard.runtime.footprint import shed_start_up
from edgebci.onboard.runtime.habits import HabitKeeper, stored_habits
from edgebci.onboard.runtime.lookout import lookout_of
from edgebci.onboard.runtime.loop import Loop
from edgebci.onboard.runtime.pacing import TOO_SLOW, Pacer
from edgebci.onboard.runtime.senses import ChairSenses
from edgebci.onboard.runtime.sound_link import Sound
from edgebci.onboard.runtime.tap import tapped

RETRY_LOG_S = 600.0  # after a log has ended by itself, as on a full disk
_log = logging.getLogger(__name__)


def setup_of(settings: Settings, site: Site) -> Setup:
    start_check, canopen = settings.safety.start_check, settings.chair.canopen
    return Setup(
        steps=site.steps,
        # Nav2 takes only poses, so a direction needs a map or a scan to find how far it leads.
        directions=site.directions
        if site.map or settings.scanner or settings.navigation.scan_topic
        else None,
        places=site.places,
        phrases=site.phrases,
        safety=settings.safety,
        interface=settings.interface,
        scanner=scanner_of(settings.scanner, settings.navigation),
        has_navigator=settings.navigation.kind != "none",
        has_eye_tracker=bool(settings.lsl.gaze_stream),
        flicker_allowed=settings.display.flicker_allowed,
        habits=stored_habits(settings.learning) or {},
        start_check=settings.mode == "drive" if start_check is None else start_check,
        switch_cuts_power=bool(canopen and not canopen.override_inputs),
        codes_allowed=settings.display.codes_allowed,
        time_scale=settings.time_scale,
    )


class Ride:
    """Everything is registered with `closing`, which shuts it down with the chair first."""

    def __init__(self, settings: Settings, site: Site, engine: Engine, closing: ExitStack) -> None:
        self.last_stop = ""
        self.decoded_s = 0.0  # with no fault
        self._settings = settings
        self._show_mind: Callable[[MindState], None] | None = None
        bench = settings.mode == "bench"
        amplifier = amplifiers.create(settings.amplifier)
        chair = chairs.create(settings.chair, caps_of(settings.safety))
        lookout = lookout_of(settings, site.map)
        senses = ChairSenses(settings, site.map, lookout) if lookout else None
        navigator = navigators.create(settings.navigation, site.map, senses)
        self.display = DisplayLink(settings.display, bench, site.map, engine.controller.interface.flicker_hz)
        eye_tracker = None
        if settings.lsl.gaze_stream:
            from edgebci.devices.amplifiers.gaze import GazeInlet

            eye_tracker = GazeInlet(settings.lsl)
            closing.callback(eye_tracker.close)
        self._eye_tracker = eye_tracker
        if settings.lsl.mind_stream:
            from edgebci.devices.amplifiers.outlet import MindOutlet

            outlet = MindOutlet(settings.lsl)
            closing.callback(outlet.close)
            self._show_mind = outlet.push
        self.sound = Sound(settings.sound)
        closing.callback(self.sound.close)
        self.learning = ProcessLearning(engine.bundle, settings.learning)
        closing.callback(self.learning.close)
        self._habits = HabitKeeper(settings.learning, in_background)
        self._recorder = self._new_log(engine)
        closing.callback(self._close_log)
        display = tapped(self.display) if bench else self.display
        self.loop = Loop(
            engine,
            amplifier,
            chair,
            display,
            navigator,
            self.learning,
            self._recorder,
            eye_tracker,
            in_background,
            EvdevSwitch(settings.switch, bench) if settings.switch.device else None,
            lookout=lookout,
        )
        closing.callback(self.loop.close)
        self._settle()
        self.pacer = Pacer(self.loop)
        self._log_began_s = self.pacer.now_s

    @property
    def unfit(self) -> str:
        """Why this bundle cannot be ridden with on this chair, if the bundle may be to blame."""
        loop = self.loop
        if loop.engine.controller.interface.way is UNDRIVABLE:
            return loop.engine.controller.interface.note
        if loop.display.refused:
            return loop.display.problem
        return TOO_SLOW if self.pacer.overloaded else loop.mismatch

    def tick(self) -> list[Event]:
        engine = self.loop.engine
        received = engine.received
        if self._eye_tracker:  # only pointing cannot do without it
            self.loop.warnings["gaze"] = self._eye_tracker.problem
            if engine.controller.interface.way.pick is Clicks:
                self.loop.set_fault("gaze", self._eye_tracker.problem)
        if self.display.take_press():
            self.loop.press()
        events = self.pacer.tick()
        self.sound.tick(
            events, engine.motion, bool(engine.controller.interface.bell.reason), self.pacer.now_s
        )
        if engine.view.state != "fault":
            self.decoded_s += (engine.received - received) / engine.bundle.rate
        for event in events:
            if isinstance(event, Stopped):
                self.last_stop = event.reason
                _log.warning("Stopped%s: %s", " while moving" * event.moving, event.reason)
            elif isinstance(event, StateChanged) and event.state == "fault":
                _log.warning("Cannot drive: %s", event.reason)
            elif isinstance(event, Called | StartChecked):
                _log.warning("%s", event.reason)
            elif isinstance(event, Command):
                _log.info("Command: %s", event.name)
            elif isinstance(event, MindState) and self._show_mind:
                self._show_mind(event)
        if engine.parked:
            self.pacer.collect_garbage()
            self._habits.keep(engine.controller.interface.habits.counts)
            self._renew_log_if_due()
        return events

    def _settle(self) -> None:
        shed_start_up()
        self.granted = realtime.request(self._settings.service.realtime_priority)

    def _new_log(self, engine: Engine) -> RecorderProcess | None:
        log = self._settings.log
        if log.enabled:
            return RecorderProcess(log, engine.setup, engine.bundle.content)
        in_background(partial(prune, Path(log.log_dir), log.max_total_mb << 20, log.keep_days))
        return None

    def _close_log(self) -> None:
        if self._recorder:
            self._recorder.close()

    def _renew_log_if_due(self) -> None:
        """A log replays only from a fresh engine, so the two are renewed together."""
        old = self._recorder
        if old and (old.full or (old.ended and self.pacer.now_s - self._log_began_s > RETRY_LOG_S)):
            engine = self.loop.engine.successor()
            self._recorder, self._log_began_s = self._new_log(engine), self.pacer.now_s
            self.loop.replace_engine(engine, self._recorder)
            in_background(old.close)
            self._settle()
