"""One tick of the control loop: devices in, the engine, devices out. The caller brings the time."""

import math
from collections.abc import Sequence
from typing import Protocol, cast

import numpy as np

from edgebci.core.engine import Engine
from edgebci.core.learners.base import Learning
from edgebci.core.scene.reports import (
    AnyReport,
    CodesShown,
    Display,
    FeedbackShown,
    FlashShown,
    FramesDropped,
    FrameShown,
    StopPressed,
)
from edgebci.core.scene.state import Screen
from edgebci.devices.amplifiers.base import Amplifier, StreamInfo
from edgebci.devices.chair.base import Chair
from edgebci.devices.navigation.base import Navigator
from edgebci.devices.switch.base import Switch
from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.events import Event
from edgebci.formats.inputs import (
    Boundary,
    Call,
    Coded,
    DisplayAlive,
    Fault,
    Feedback,
    Flash,
    Gaze,
    Input,
    Lag,
    Range,
    Spoiled,
    StopRequest,
    Tick,
)
from edgebci.formats.motion import Motion
from edgebci.formats.recordings.channels import check_rate, columns_of
from edgebci.onboard.runtime.device import Runner, Supervised, at_once
from edgebci.onboard.runtime.lookout import Lookout

SCREEN_PERIOD_S = 0.1  # for live values; a change of state goes out at once
MAX_LAG_S = 0.5  # EEG that arrives this late is stale, however steadily it comes
_LAG_STEP_S = 0.1  # smaller changes are the comings and goings of packets
_LAGGING = "The EEG is arriving late. Check the amplifier's link and its sample rate."


class Recorder(Protocol):
    def record(self, item: Input | Array) -> None:
        """Something that went into the engine. Samples are float32."""

    def end_tick(self, events: list[Event], motion: Motion) -> None: ...


class EyeTracker(Protocol):
    def poll(self) -> Sequence[tuple[float, float, float, bool]]:
        """Host time, x, y and validity of each new gaze sample. Never blocks or raises."""


class Loop:
    """It opens the devices itself, and opens them again when they fail."""

    def __init__(
        self,
        engine: Engine,
        amplifier: Amplifier,
        chair: Chair,
        display: Display,
        navigator: Navigator | None = None,
        learning: Learning | None = None,
        recorder: Recorder | None = None,
        eye_tracker: EyeTracker | None = None,
        run: Runner = at_once,
        switch: Switch | None = None,
        lookout: Lookout | None = None,
    ) -> None:
        self.engine, self.recorder = engine, recorder
        self.amplifier = Supervised("amplifier", amplifier, run)
        self.chair = Supervised("chair", chair, run)
        self.display = Supervised("display", display, run)
        self.navigator = Supervised("navigator", navigator, run) if navigator else None
        self.switch = Supervised("switch", switch, run) if switch else None
        self.lookout = lookout
        self.faults: dict[str, str] = {}
        self.warnings: dict[
            str, str
        ] = {}  # by source: what is wrong, and does not keep the chair from driving
        self.mismatch = ""  # why the amplifier does not suit the bundle
        self._learning, self._eye_tracker = learning, eye_tracker
        self._time_scale = engine.setup.time_scale  # the chair's driver has timeouts of its own to stretch
        self._columns = np.zeros(0, dtype=int)
        self._first_sample = 0  # the engine's index of the amplifier's sample 0
        self._lag_s = 0.0  # as the engine was last told
        self._shown: Screen | None = None
        self._shown_s = -math.inf

    def step(self, now_s: float) -> list[Event]:
        engine = self.engine
        self.take_samples(now_s)
        self._hear_switch(now_s)
        self._hear_display(now_s)
        self._hear_chair(now_s)
        for item in self.lookout.poll(now_s, engine.motion, engine.goal) if self.lookout else ():
            self._feed(item)
        self._hear_navigator(now_s)
        if self._eye_tracker:
            for at_s, x, y, valid in self._eye_tracker.poll()[-1:]:  # one a tick is plenty
                self._feed(Gaze(self._sample_at(at_s), x, y, valid))
        self._feed(Tick(now_s))
        self._command(now_s)
        # The chair has its command. Nothing below is urgent.
        events = engine.take_events()
        if self.recorder:
            self.recorder.end_tick(events, engine.motion)
        self._show(now_s)
        self._learn()
        return events

    def take_samples(self, now_s: float) -> bool:
        """Decode what has arrived. True if that completed a block, so that a tick is due."""
        amplifier, engine = self.amplifier, self.engine
        blocks = engine.blocks
        try:
            if not amplifier.up and amplifier.came_up(now_s):
                self._start_stream()
            if amplifier.up and len(samples := amplifier.device.read(now_s)):
                # The log keeps float32, so the engine must see no more than that.
                logged = samples.take(self._columns, axis=1).astype(np.float32)
                if self.recorder:
                    self.recorder.record(logged)
                engine.push(logged.astype(np.float64))
        except (DeviceError, BadInput) as error:
            amplifier.failed(error, now_s)
        if engine.blocks == blocks:
            self.set_fault("amplifier", amplifier.problem or self.faults.get("amplifier", ""))
            return False
        lag_s = (self._sample_at(now_s) - engine.received) / engine.bundle.rate
        self.set_fault("amplifier", _LAGGING if lag_s > MAX_LAG_S * self._time_scale else "")
        if abs(lag_s - self._lag_s) > _LAG_STEP_S * self._time_scale:
            self._lag_s = lag_s
            self._feed(Lag(max(0.0, lag_s / self._time_scale)))
        return True

    def set_fault(self, source: str, reason: str) -> None:
        if reason != self.faults.get(source, ""):
            self.faults[source] = reason
            self._feed(Fault(source, reason))

    def press(self) -> None:
        """A key or a touch at a screen that is not up, which may still answer a call."""
        self._feed(StopRequest("Stop was pressed on the screen."))

    def take_over(self, call: Call) -> None:
        """Before an engine's first tick."""
        self._feed(call)

    def replace_engine(self, engine: Engine, recorder: Recorder | None) -> None:
        """Carry on with a new engine of the same bundle, told all that still holds. Only while parked."""
        old, self.engine, self.recorder = self.engine, engine, recorder
        self._first_sample -= old.received
        self._lag_s = 0.0
        self.take_over(old.controller.interface.bell.hand_over())
        self._feed(Range(old.bank.frontend.quality.range_uv))
        for item in (*old.bank.updates.values(), *map(Fault, self.faults, self.faults.values())):
            self._feed(item)

    def close(self) -> None:
        """The chair first."""
        for device in (self.chair, self.navigator, self.amplifier, self.switch, self.display, self.lookout):
            if device:
                device.close()

    def _feed(self, item: Input) -> None:
        if self.recorder:
            self.recorder.record(item)
        self.engine.feed(item)

    def _sample_at(self, host_s: float) -> int:
        if not self.amplifier.up:
            return self.engine.received
        return self._first_sample + round(self.amplifier.device.sample_at(host_s))

    def _start_stream(self) -> None:
        info, bundle = cast(StreamInfo, self.amplifier.opened), self.engine.bundle
        try:
            check_rate("The amplifier", info.rate, bundle.rate)
            self._columns = np.array(columns_of("The amplifier", info.channels, bundle.channels))
        except BadInput as error:
            self.mismatch = str(error)
            raise
        self.mismatch = ""
        self.amplifier.working()
        self._first_sample = self.engine.received
        self._feed(Boundary())
        self._feed(Range(info.range_uv))

    def _hear_switch(self, now_s: float) -> None:
        """A rider who has one relies on it, so the chair does not drive without it."""
        if (switch := self.switch) is None:
            return
        if _is_up(switch, now_s):
            try:
                if switch.device.poll(now_s):
                    self._feed(StopRequest("You pressed your switch.", by_rider=True))
            except DeviceError as error:
                switch.failed(error, now_s)
        self.set_fault("switch", "" if switch.up else switch.problem or "Looking for your switch.")

    def _hear_display(self, now_s: float) -> None:
        if _is_up(self.display, now_s):
            try:
                for report in self.display.device.poll(now_s):
                    if item := self._placed(report):
                        self._feed(item)
            except DeviceError as error:
                self.display.failed(error, now_s)
        self.set_fault("display", self.display.problem)

    def _placed(self, report: AnyReport) -> Input | None:
        """A report as the engine takes it: on the stream, not on the host's clock."""
        match report:
            case FrameShown():
                return DisplayAlive()
            case FlashShown(at_s, trial, stimulus):
                return Flash(self._sample_at(at_s), stimulus, trial)
            case CodesShown(at_s, trial):
                return Coded(self._sample_at(at_s), trial)
            case FeedbackShown(at_s):
                return Feedback(self._sample_at(at_s))
            case FramesDropped(at_s, until_s):
                return Spoiled(self._sample_at(at_s), self._sample_at(until_s))
            case StopPressed():
                return StopRequest("Stop was pressed on the screen.")
        return None

    def _hear_chair(self, now_s: float) -> None:
        if _is_up(self.chair, now_s):
            try:
                if status := self.chair.device.poll(now_s / self._time_scale):
                    self._feed(status)
            except DeviceError as error:
                self.chair.failed(error, now_s)
        self.set_fault("chair", self.chair.problem)

    def _hear_navigator(self, now_s: float) -> None:
        """Its failure is no fault: its silence stops any move that relies on it, and steps still work."""
        if self.navigator and _is_up(self.navigator, now_s):
            try:
                if status := self.navigator.device.poll(now_s):
                    self._feed(status)
            except DeviceError as error:
                self.navigator.failed(error, now_s)

    def _command(self, now_s: float) -> None:
        if self.chair.up:
            try:
                self.chair.device.send(self.engine.motion, now_s / self._time_scale)
            except DeviceError as error:
                self.chair.failed(error, now_s)
                self.set_fault("chair", self.chair.problem)
        if self.navigator and self.navigator.up:
            try:
                self.navigator.device.follow(self.engine.goal, now_s)
            except DeviceError as error:
                self.navigator.failed(error, now_s)

    def _show(self, now_s: float) -> None:
        view = self.engine.view
        if self.display.up and (view is not self._shown or now_s - self._shown_s >= SCREEN_PERIOD_S):
            self._shown, self._shown_s = view, now_s
            try:
                self.display.device.show(self.engine.screen())
            except DeviceError as error:
                self.display.failed(error, now_s)

    def _learn(self) -> None:
        lessons = self.engine.take_lessons()
        if self._learning:
            for lesson in lessons:
                self._learning.submit(lesson)
            for update in self._learning.poll():
                self._feed(update)


def _is_up(device: Supervised, now_s: float) -> bool:
    if not device.up and device.came_up(now_s):
        device.working()
    return device.up
