"""When ticks happen, and what follows if they take too long."""

import gc
import select
import time
from collections import deque
from collections.abc import Callable

from edgebci.core.stream import BLOCK_S
from edgebci.formats.events import Event
from edgebci.onboard.runtime.loop import Loop

MAX_WAIT_S = 0.025  # a tick follows each block at once, and comes this often without one
POLL_S = 0.004  # for an amplifier that cannot wake us
OVERRUN_WINDOW, OVERRUN_LIMIT = 50, 10
COLLECT_EVERY_S = 60.0
TOO_SLOW = "The computer cannot keep up with the EEG. A technician should run `edgebci doctor`."


def wait_for(descriptor: int | None, timeout_s: float) -> None:
    if descriptor is None:
        time.sleep(min(timeout_s, POLL_S))
    else:
        select.select([descriptor], [], [], timeout_s)


class Pacer:
    def __init__(
        self,
        loop: Loop,
        clock: Callable[[], float] = time.monotonic,
        wait: Callable[[int | None, float], None] = wait_for,
    ) -> None:
        self.ticks = self.overruns = 0
        self.slowest_s = 0.0
        self.overloaded = False
        self.now_s = self._collected_s = clock()
        self._loop, self._clock, self._wait = loop, clock, wait
        self._budget_s = BLOCK_S * loop.engine.setup.time_scale
        self._recent: deque[bool] = deque(maxlen=OVERRUN_WINDOW)

    def tick(self) -> list[Event]:
        """Wait for the next block, and run one tick."""
        loop, due_s = self._loop, self.now_s + MAX_WAIT_S
        while (began_s := self._clock()) < due_s and not loop.take_samples(began_s):
            self._wait(loop.amplifier.device.fileno() if loop.amplifier.up else None, due_s - began_s)
        self.now_s = self._clock()
        events = loop.step(self.now_s)
        self._account(self._clock() - began_s)
        return events

    def collect_garbage(self) -> None:
        """The collector is off, so that it cannot pause a tick. Call this between ticks, while parked."""
        if self.now_s - self._collected_s >= COLLECT_EVERY_S:
            self._collected_s = self.now_s
            gc.collect()

    def _account(self, took_s: float) -> None:
        overran = took_s > self._budget_s
        self.ticks += 1
        self.overruns += overran
        self.slowest_s = max(self.slowest_s, took_s)
        self._recent.append(overran)
        if overran or self.overloaded:
            self.overloaded = sum(self._recent) >= (1 if self.overloaded else OVERRUN_LIMIT)
            self._loop.set_fault("overrun", TOO_SLOW if self.overloaded else "")
