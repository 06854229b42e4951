"""Streams a recording through the engine. Its markers are held in memory, and its samples are not."""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from edgebci.core.engine import Engine
from edgebci.core.learners.learning import InlineLearning
from edgebci.devices.chair.base import Chair
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.events import Command, Event, StateChanged, Stopped, StopReady
from edgebci.formats.inputs import Boundary, ChairStatus, DisplayAlive, Input, Range, Tick
from edgebci.formats.recordings.channels import check_rate, columns_of
from edgebci.formats.recordings.labels import boundaries, cues
from edgebci.formats.recordings.recording import Recording
from edgebci.formats.setup import Setup
from edgebci.formats.site.menus_file import STEPS

_READ_SAMPLES = 1000
_STANDING = ChairStatus()


def _stream(recording: Recording, columns: list[int]) -> Iterator[Array | Input]:
    """Samples, with each cue and boundary just before its own sample."""
    marks: Iterator[tuple[int, Input]] = heapq.merge(
        ((sample, Boundary()) for sample in boundaries(recording)),
        ((cue.sample, cue) for cue in cues(recording)),
        [(recording.samples, Boundary())],  # never reached
        key=lambda mark: mark[0],
    )
    due, mark = next(marks)
    for first in range(0, recording.samples, _READ_SAMPLES):
        last = min(recording.samples, first + _READ_SAMPLES)
        samples = np.ascontiguousarray(recording.read(first, last)[:, columns], dtype=float)
        at = first
        while at < last:
            while due <= at:
                yield mark
                due, mark = next(marks)
            stop = min(last, due)
            yield samples[at - first : stop - first]
            at = stop


class Player:
    """An engine that is told what was shown, and learns at once. Without a chair it gives only decisions."""

    def __init__(
        self, bundle: Bundle, adapt: bool, chair: Chair | None = None, as_moving: bool = False
    ) -> None:
        self.engine = Engine(bundle, Setup(steps=STEPS, cued=True, as_moving=as_moving))
        self._learning = InlineLearning(bundle) if adapt else None
        self._chair = chair
        self._ready: bool | None = None

    def push(self, samples: Array) -> Iterator[Event]:
        """A block at a time, so that new weights take effect at the same sample however they are chunked."""
        engine, at = self.engine, 0
        block = engine.bank.stream.block
        while at < len(samples):
            stop = at + block - engine.received % block
            engine.push(np.ascontiguousarray(samples[at:stop]))
            at = stop
            if self._chair:
                _drive(engine, self._chair)
            elif engine.setup.as_moving:
                _tick(engine, _STANDING)
                if self._ready != (ready := engine.controller.gate.fault is None):
                    self._ready = ready
                    yield _readiness(engine)
            yield from self.settle()

    def settle(self) -> Iterator[Event]:
        """Learn from what has just happened, and give its events."""
        for lesson in self.engine.take_lessons():
            if self._learning:
                self._learning.submit(lesson)
                for update in self._learning.poll():
                    self.engine.feed(update)
        for event in self.engine.take_events():
            if self._chair or not isinstance(event, Command | StateChanged | Stopped):
                yield event


def replay(
    recording: Recording,
    bundle: Bundle,
    chair: Chair | None = None,
    adapt: bool = True,
    as_moving: bool = False,
) -> Iterator[Event]:
    """The events, in order. No answer is read from the annotations.

    `as_moving` decodes as during a move, and adds whether the signal would let that move go on.
    """
    check_rate(recording.name, recording.rate, bundle.rate)
    columns = columns_of(recording.name, recording.channels, bundle.channels)
    player = Player(bundle, adapt, chair, as_moving)
    player.engine.feed(Range(recording.range_uv))
    for item in _stream(recording, columns):
        if isinstance(item, Input):
            player.engine.feed(item)
            yield from player.settle()
        else:
            yield from player.push(item)


def _drive(engine: Engine, chair: Chair) -> None:
    now_s = engine.received / engine.bundle.rate
    _tick(engine, chair.poll(now_s))
    chair.send(engine.motion, now_s)


def _tick(engine: Engine, status: ChairStatus | None) -> None:
    if status:
        engine.feed(status)
    engine.feed(DisplayAlive())
    engine.feed(Tick(engine.received / engine.bundle.rate))


def _readiness(engine: Engine) -> StopReady:
    gate, flicker_hz = engine.controller.gate, engine.controller.interface.flicker_hz
    return StopReady(
        (engine.received - 1) / engine.bundle.rate,
        ready=gate.fault is None,
        hz=flicker_hz[0] if flicker_hz else None,
        stop_s=round(gate.hearing.stop_s, 2) if math.isfinite(gate.hearing.stop_s) else None,
        reason=gate.fault.reason if gate.fault else "",
    )
