"""The engine: samples, inputs and time go in; events, a motion and a screen come out.

It has no clock, I/O or thread, so the same calls give the same results on the chair, in the simulator and in a
replay.
"""

import math
from typing import TypeVar, cast

from msgspec.structs import replace

from edgebci.core.control.abilities import abilities_of
from edgebci.core.control.controller import Controller
from edgebci.core.decoders.bank import DecoderBank
from edgebci.core.decoders.base import Context
from edgebci.core.scene.layout import hit
from edgebci.core.scene.state import Quality, Screen
from edgebci.core.stream import Block, Lesson
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.events import CodeSelected, Event, P300Selected
from edgebci.formats.inputs import (
    Boundary,
    ChairStatus,
    Coded,
    Cue,
    DisplayAlive,
    Fault,
    Flash,
    Gaze,
    Input,
    ModelUpdate,
    Pointing,
    Range,
    Tick,
    Trial,
    TrialEnd,
)
from edgebci.formats.motion import Goal, Motion
from edgebci.formats.setup import Setup

_GAP = "Some EEG was lost."
_VERDICT_LASTS_S = 0.3
_BLOCKS_A_HEARING = 5
_T = TypeVar("_T")
_EVERY_TICK = frozenset((Tick, ChairStatus, DisplayAlive))  # these skip the tests for the rarer kinds


def _emptied(items: list[_T]) -> list[_T]:
    taken = items.copy()
    items.clear()
    return taken


class Engine:
    def __init__(self, bundle: Bundle, setup: Setup) -> None:
        self.bundle, self.setup = bundle, setup
        self.blocks = 0  # decoded so far
        self.bank = DecoderBank(bundle, self._after_block)
        self._events: list[Event] = []
        self.controller = Controller(setup, abilities_of(bundle, setup.interface.stop_hz), self._events)
        self._frontend, self._interface = self.bank.frontend, self.controller.interface
        self._problem = ""
        self._block_s = -math.inf
        self._sample = 0  # the stream index after the newest block
        self._followed = Screen(state="fault")
        self._context = Context()
        self._follow_screen()
        if setup.as_moving and (stop_hz := self._interface.stoppers[0].flicker_hz):
            self.bank.set_context(Context(stop_hz, stop_hz[0], moving=True))

    @property
    def received(self) -> int:
        return self._frontend.received

    @property
    def motion(self) -> Motion:
        return self.controller.gate.motion

    @property
    def goal(self) -> Goal | None:
        return self.controller.mover.goal

    @property
    def view(self) -> Screen:
        """The screen without its live values. It is a new object only when it has changed."""
        return self._interface.screen

    @property
    def parked(self) -> bool:
        """Locked, with the rider in the middle of nothing: the time to change a bundle or start a new log."""
        waiting = self.view.state in ("locked", "fault", "resting")
        return waiting and not (self.motion.permit or self._interface.bell.reason)

    def push(self, samples: Array) -> None:
        """Samples x channels in any number: float64 microvolts, in the bundle's channel order."""
        self._frontend.push(samples)
        self._report_signal(self._frontend.problem)

    def feed(self, item: Input) -> None:
        if type(item) in _EVERY_TICK:
            self.controller.feed(item)
        elif isinstance(item, Cue):
            self._cue(item)
        elif isinstance(item, Boundary):
            self._frontend.restart()
            self._report_signal(_GAP)
        elif isinstance(item, Range):
            self._frontend.quality.range_uv = item.range_uv
        elif isinstance(item, ModelUpdate):
            self.bank.update(item)
        else:
            self.controller.feed(item)
        if self._interface.screen is not self._followed:
            self._follow_screen()

    def successor(self) -> "Engine":
        """A fresh engine, locked, to take this one's place on the same chair."""
        setup = replace(
            self.setup,
            permits_used=self.controller.gate.permits_used,
            habits=self._interface.habits.counts,
            start_check=self._interface.check.due,
            resting=self.view.state == "resting",
        )
        return Engine(self.bundle, setup)

    def take_events(self) -> list[Event]:
        """Those since the last call, in order."""
        return _emptied(self._events) if self._events else []

    def take_lessons(self) -> list[Lesson]:
        lessons = self.bank.out.lessons
        return _emptied(lessons) if lessons else []

    def screen(self) -> Screen:
        view, controller = self.view, self.controller
        for decoder in self.bank.decoders.values():
            view = decoder.annotate(view)
        return replace(
            view,
            calling=bool(self._interface.bell.reason),
            notice=self._notice(),
            quality=self._electrodes(),
            battery=controller.battery,
            engagement=controller.mind.engagement if controller.mind else None,
            fatigue=controller.mind.fatigue if controller.mind else None,
            speed_mps=self.motion.linear_mps,
            progress=controller.mover.progress,
            pose=controller.mover.pose,
        )

    def _notice(self) -> str:
        """The most pressing thing that the rider should know besides what is on the screen."""
        gate, state = self.controller.gate, self.view.state
        if state == "moving" and self._interface.question:
            return self._interface.question
        if state == "moving" and gate.safe_mps < self.setup.safety.max_speed_mps and gate.hearing.why:
            return f"Slowed. {gate.hearing.why}"
        return "" if state == "resting" else self._frontend.notice

    def _electrodes(self) -> tuple[tuple[str, Quality], ...]:
        """With no EEG arriving, the last verdict on them would mislead."""
        if self.controller.gate.now_s - self._block_s <= _VERDICT_LASTS_S * self.setup.time_scale:
            return cast(tuple[tuple[str, Quality], ...], self._frontend.electrodes())
        return tuple((name, "missing") for name in self.bundle.channels)

    def _cue(self, cue: Cue) -> None:
        if isinstance(cue, Flash | Coded) and cue.trial != self._followed.trial:
            return  # shown for a menu that has since closed
        self.bank.cue(cue)
        if isinstance(cue, Gaze) and cue.valid:
            item = hit(self.view, cue.x, cue.y).item
            self._interface.looked(item)
            self.bank.cue(Pointing(cue.sample, item is not None))

    def _after_block(self, block: Block) -> None:
        interface, gate = self._interface, self.controller.gate
        self.blocks += 1
        self._sample, self._block_s, interface.t = block.stop, gate.now_s, block.t
        gate.heard("amplifier")
        self._report_signal(self._frontend.problem)
        interface.trusted = self.bank.trusted
        if self.blocks % _BLOCKS_A_HEARING == 1:
            interface.listen(self.bank.hearing)
        if self.bank.out.events:
            self._pass_on_decisions()

    def _pass_on_decisions(self) -> None:
        for event in _emptied(self.bank.out.events):
            self._events.append(event)
            # An earlier decision of this block may have closed the menu that this selection was made in.
            if not isinstance(event, P300Selected | CodeSelected) or self.view.trial == self._followed.trial:
                self.controller.decided(event)
        self._follow_screen()

    def _report_signal(self, problem: str) -> None:
        if problem != self._problem:
            self._problem = problem
            self.controller.feed(Fault("signal", problem))
            self._follow_screen()

    def _follow_screen(self) -> None:
        """Tell the decoders what is on the screen now. A recording tells them itself."""
        before, screen = self._followed, self._interface.screen
        self._followed = screen
        if screen is before or self.setup.cued:
            return
        if screen.trial != before.trial:
            if before.trial:
                self.bank.cue(TrialEnd(self._sample))
            self.bank.apply_updates(self._sample)
            if screen.trial:
                self.bank.cue(Trial(self._sample, screen.groups, screen.prior))
        stop_hz = next((target.hz for target in screen.targets if target.role == "stop"), None)
        moving = screen.state in ("moving", "check")  # the check tries the stop as a move would have it
        context = Context(
            flicker_hz=tuple(target.hz for target in screen.targets),
            stop_hz=stop_hz if moving else None,
            moving=moving,
            speller=screen.state == "speller",
        )
        if context != self._context:
            self._context = context
            self.bank.set_context(context)
