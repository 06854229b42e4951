"""Writes a live run's events from a thread, so that a slow reader cannot hold up a tick."""

import os
import queue
import sys
import threading
from contextlib import suppress
from pathlib import Path

from edgebci.formats.errors import BadInput
from edgebci.formats.events import Event, json_line

MAX_WAITING = 1000  # then the newest are dropped; the ride log still has them


class EventFile:
    """Appends to `path`, or writes to standard output if it is `-`."""

    def __init__(self, path: Path) -> None:
        try:
            if path == Path("-"):
                self._descriptor = os.dup(sys.stdout.fileno())
            else:
                self._descriptor = os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600)
        except OSError as error:
            raise BadInput(
                f"Cannot write {path}: {error.strerror}. Name another file for --events."
            ) from error
        self._waiting: queue.Queue[Event | None] = queue.Queue(MAX_WAITING)
        self._thread = threading.Thread(target=self._write, name="events", daemon=True)
        self._thread.start()

    def put(self, event: Event | None) -> None:
        with suppress(queue.Full):
            self._waiting.put_nowait(event)

    def close(self) -> None:
        self.put(None)
        self._thread.join(timeout=1.0)

    def _write(self) -> None:
        with suppress(OSError), os.fdopen(self._descriptor, "w", buffering=1, encoding="utf-8") as file:
            while event := self._waiting.get():
                file.write(json_line(event))
