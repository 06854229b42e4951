"""Streams a recording through the engine. Its markers are held in memory, and its samples are not."""

import heapq
import math
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from edgebci.core.engine import Engine
from edgebci.core.learners.base import Learning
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

_READ_BLOCKS = 200
_STANDING = ChairStatus()


def _stream(recording: Recording, columns: list[int], block: int) -> Iterator[Array | Input]:
    """Samples, at most a block at a time, with each cue and boundary just before its own sample."""
    marks: Iterator[tuple[int, Input]] = heapq.merge(
        ((sample, Boundary()) for sample in boundaries(recording)),
        ((cue.sample, cue) for cue in cues(recording)),
        [(recording.samples, Boundary())],  # never reached
        key=lambda mark: mark[0],
    )
    due, mark = next(marks)
    for first in range(0, recording.samples, _READ_BLOCKS * block):
        last = min(recording.samples, first + _READ_BLOCKS * block)
        samples = np.ascontiguousarray(recording.read(first, last)[:, columns], dtype=float)
        at = first
        while at < last:
            while due <= at:
                yield mark
                due, mark = next(marks)
            stop = min(last, at - at % block + block, due)
            yield samples[at - first : stop - first]
            at = stop


def replay(
    recording: Recording,
    bundle: Bundle,
    chair: Chair | None = None,
    adapt: bool = True,
    as_moving: bool = False,
) -> Iterator[Event]:
    """The events, in order. No answer is read from the annotations. Without a chair there are only decisions.

    `as_moving` decodes as during a move, and adds whether the signal would let that move go on.
    """
    check_rate(recording.name, recording.rate, bundle.rate)
    columns = columns_of(recording.name, recording.channels, bundle.channels)
    engine = Engine(bundle, Setup(steps=STEPS, cued=True, as_moving=as_moving))
    ready = None
    engine.feed(Range(recording.range_uv))
    with closing(InlineLearning(bundle)) as learning:
        for item in _stream(recording, columns, engine.bank.stream.block):
            if isinstance(item, Input):
                engine.feed(item)
            else:
                engine.push(item)
                if chair:
                    _drive(engine, chair)
                elif as_moving:
                    _tick(engine, _STANDING)
                    if ready != (ready := engine.controller.gate.fault is None):
                        yield _readiness(engine)
            _learn(engine, learning if adapt else None)
            for event in engine.take_events():
                if chair or not isinstance(event, Command | StateChanged | Stopped):
                    yield event


def _learn(engine: Engine, learning: Learning | None) -> None:
    for lesson in engine.take_lessons():
        if learning:
            learning.submit(lesson)
            for update in learning.poll():
                engine.feed(update)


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
