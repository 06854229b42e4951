"""Keeps a device open: one that is absent or fails is tried again, without holding up the loop."""

import logging
import math
import threading
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from edgebci.formats.errors import BadInput, EdgeBciError

RETRY_S = 1.0
_log = logging.getLogger(__name__)

Runner = Callable[[Callable[[], None]], None]


def at_once(job: Callable[[], None]) -> None:
    """For simulated devices, which open in no time."""
    job()


def in_background(job: Callable[[], None]) -> None:
    threading.Thread(target=job, daemon=True).start()


class Openable(Protocol):
    def open(self) -> object: ...

    def close(self) -> None: ...


_D = TypeVar("_D", bound=Openable)


class Supervised(Generic[_D]):
    """While `up` is False the device belongs to the job that is closing or opening it: do not touch it."""

    def __init__(self, name: str, device: _D, run: Runner = at_once) -> None:
        self.name, self.device = name, device
        self.up = False
        self.problem = ""  # why it is not up, once that is known
        self.refused = False  # the problem is what was asked of it, so trying again will not help
        self.opened: object = None  # what `open` returned
        self._run = run
        self._idle = threading.Event()
        self._idle.set()
        self._ready = False
        self._retry_s = -math.inf

    def came_up(self, now_s: float) -> bool:
        """Call on each tick while it is not up. True once, when it has opened."""
        if self._idle.is_set() and not self._ready and now_s >= self._retry_s:
            self._retry_s = now_s + RETRY_S
            self._start(self._open)
        if not self._ready:
            return False
        self._ready, self.up = False, True
        return True

    def working(self) -> None:
        """It opened, and suits."""
        self.problem, self.refused = "", False
        _log.info("The %s is connected.", self.name)

    def failed(self, error: EdgeBciError, now_s: float) -> None:
        self.up, self._retry_s = False, now_s + RETRY_S
        self._note(error)
        self._start(self.device.close)

    def close(self, timeout_s: float = 3.0) -> None:
        self.up = False
        if self._idle.wait(timeout_s):
            self.device.close()

    def _start(self, job: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                job()
            finally:
                self._idle.set()

        self._idle.wait()  # at most the last line of the job before
        self._idle.clear()
        self._run(guarded)

    def _open(self) -> None:
        try:
            self.opened = self.device.open()
        except EdgeBciError as error:
            self.device.close()
            self._note(error)
        else:
            self._ready = True

    def _note(self, error: EdgeBciError) -> None:
        if str(error) != self.problem:
            _log.warning("%s", error)
        self.problem, self.refused = str(error), isinstance(error, BadInput)
