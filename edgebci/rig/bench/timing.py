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
    """Each stage's mean processor time a block, without that of the stages that it calls.

    Reading the processor's time is a system call that costs as much as a small stage. So the stages are timed by
    the wall clock, and scaled by the share of the run for which this process had the processor.
    """
    spent_ns: Counter[str] = Counter()
    inner_ns = 0

    def time_calls(stage: str, owner: object, method: str) -> None:
        call: Callable[..., Any] = getattr(owner, method)

        def timed(*arguments: Any) -> Any:
            nonlocal inner_ns
            before_ns, began_ns = inner_ns, time.perf_counter_ns()
            result = call(*arguments)
            took_ns = time.perf_counter_ns() - began_ns
            spent_ns[stage] += took_ns - (inner_ns - before_ns)
            inner_ns = before_ns + took_ns
            return result

        setattr(owner, method, timed)
        spent_ns[stage] = 0

    bank = engine.bank
    time_calls("blocks", bank.frontend, "push")
    time_calls("notch", bank.frontend.notch, "step")
    time_calls("quality", bank.frontend.quality, "step")
    for kind, decoder in bank.decoders.items():
        time_calls(kind, decoder, "step")
    time_calls("hearing", bank, "hearing")
    time_calls("control", bank, "_after_block")
    time_calls("control", engine, "feed")
    began_s, began_cpu_s = time.perf_counter(), time.process_time()
    run(engine, script)
    share = min(1.0, (time.process_time() - began_cpu_s) / (time.perf_counter() - began_s))
    return {stage: share * ns / 1000 / engine.blocks for stage, ns in spent_ns.items()}
