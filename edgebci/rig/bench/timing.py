"""Times the engine over a script."""

import gc
import os
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from edgebci.core.engine import Engine
from edgebci.formats.arrays import Array
from edgebci.formats.events import Event
from edgebci.formats.inputs import Input
from edgebci.onboard.ridelog.recorder import Recorder
from edgebci.onboard.runtime.loop import SCREEN_PERIOD_S
from edgebci.rig.bench.workload import TICK_S, Script

_TICKS_A_TURN = 1000  # each turn starts with the caches full of the other engine
_TICKS_A_SCREEN = round(SCREEN_PERIOD_S / TICK_S)


class Run(NamedTuple):
    cpu_s: float
    events: list[Event]


@contextmanager
def _as_on_the_chair() -> Iterator[None]:
    gc.collect()
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _play(engine: Engine, tick: list[Input | Array]) -> list[Event]:
    for item in tick:
        if isinstance(item, np.ndarray):
            engine.push(item)
        else:
            engine.feed(item)
    engine.take_lessons()
    return engine.take_events()


def race(engines: Sequence[Engine], script: Script) -> list[Run]:
    """Each one's processor time, and what it decided. They take turns, so a busy spell slows all alike."""
    cpu_s = [0.0] * len(engines)
    events: list[list[Event]] = [[] for _ in engines]
    with _as_on_the_chair():
        for start in range(0, len(script), _TICKS_A_TURN):
            for index, engine in enumerate(engines):
                began_s = time.process_time()
                for tick in script[start : start + _TICKS_A_TURN]:
                    events[index] += _play(engine, tick)
                cpu_s[index] += time.process_time() - began_s
    return list(map(Run, cpu_s, events))


def run(engine: Engine, script: Script) -> Run:
    return race([engine], script)[0]


def tick_times_us(engine: Engine, script: Script) -> Array:
    """The elapsed time of each tick: the engine, its ride log record, and the screen when one is due."""
    times_ns = np.zeros(len(script))
    with open(os.devnull, "wb") as nowhere, _as_on_the_chair():  # noqa: PTH123
        recorder = Recorder(nowhere.fileno(), engine.setup, b"", 1 << 40)
        for number, tick in enumerate(script):
            began_ns = time.perf_counter_ns()
            for item in tick:
                recorder.record(item if isinstance(item, Input) else item.astype(np.float32))
            recorder.end_tick(_play(engine, tick), engine.motion)
            if number % _TICKS_A_SCREEN == 0:
                engine.screen()
            times_ns[number] = time.perf_counter_ns() - began_ns
    return times_ns / 1000


def stage_times_us(engine: Engine, script: Script) -> dict[str, float]:
    """Each stage's mean processor time a block. The timers themselves add a little."""
    spent_ns: Counter[str] = Counter()

    def time_calls(stage: str, owner: object, method: str) -> None:
        call: Callable[..., Any] = getattr(owner, method)

        def timed(*arguments: Any) -> Any:
            began_ns = time.thread_time_ns()
            result = call(*arguments)
            spent_ns[stage] += time.thread_time_ns() - began_ns
            return result

        setattr(owner, method, timed)

    frontend, decoders = engine.bank.frontend, engine.bank.decoders
    time_calls("push", frontend, "push")
    time_calls("notch", frontend.notch, "step")
    time_calls("quality", frontend.quality, "step")
    for kind, decoder in decoders.items():
        time_calls(kind, decoder, "step")
    time_calls("hearing", engine.bank, "hearing")
    time_calls("control", engine, "feed")
    run(engine, script)
    inner = ("notch", "quality", *decoders, "hearing")
    spent_ns["blocks"] = spent_ns["push"] - sum(spent_ns[stage] for stage in inner)
    return {stage: spent_ns[stage] / 1000 / engine.blocks for stage in ("blocks", *inner, "control")}
