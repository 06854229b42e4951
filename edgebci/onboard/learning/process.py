"""Learning on the chair: the control process's end of the learner process.

A tick makes at most one non-blocking write and one non-blocking read, of a pipe's worth each. Starting the
learner, and starting it again, is left to a thread that otherwise sleeps.
"""

import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from contextlib import suppress
from itertools import islice
from typing import IO

from edgebci.core.learners.learning import adapting_parts
from edgebci.core.stream import Lesson
from edgebci.formats.arrays import pack, unpack
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.inputs import ModelUpdate
from edgebci.formats.settings.learning import LearningSettings
from edgebci.onboard.learning import wire

# Past either limit, new lessons are dropped and counted.
MAX_QUEUED_BYTES = 4 << 20
MAX_QUEUED_PIECES = 2048
RESTART_S = (0.5, 60.0)  # the wait doubles from the first to the second while the learner keeps dying
CLOSE_S = 5.0
_READ_BYTES = 1 << 16
_PIECES_A_WRITE = 32
_THREAD_STACK_BYTES = 1 << 18  # the default of 8 MB would all be resident once memory is locked
log = logging.getLogger(__name__)


class _Link:
    """The pipes to one learner process, and what is on its way through them."""

    def __init__(self, lessons: IO[bytes], updates: IO[bytes]) -> None:
        self._lessons, self._updates = lessons, updates
        os.set_blocking(lessons.fileno(), False)
        os.set_blocking(updates.fileno(), False)
        self._queue: deque[memoryview] = deque()
        self._queued_bytes = 0
        self._received = bytearray()

    def offer(self, pieces: list[memoryview]) -> bool:
        size = sum(map(len, pieces))
        if self._queued_bytes + size > MAX_QUEUED_BYTES or len(self._queue) + len(pieces) > MAX_QUEUED_PIECES:
            return False
        self._queue.extend(pieces)
        self._queued_bytes += size
        return True

    def write(self) -> None:
        if not self._queue:
            return
        try:
            written = os.writev(self._lessons.fileno(), list(islice(self._queue, _PIECES_A_WRITE)))
        except (BlockingIOError, BrokenPipeError):
            return  # `read` notices a death
        self._queued_bytes -= written
        while written and written >= len(self._queue[0]):
            written -= len(self._queue.popleft())
        if written:
            self._queue[0] = self._queue[0][written:]

    def read(self) -> list[ModelUpdate]:
        """Raises EOFError once the learner has gone."""
        try:
            piece = os.read(self._updates.fileno(), _READ_BYTES)
        except BlockingIOError:
            return []
        if not piece:
            raise EOFError
        self._received += piece
        return list(iter(lambda: wire.take_update(self._received), None))

    def close(self) -> None:
        self._lessons.close()
        self._updates.close()


class ProcessLearning:
    """Starts no process if learning is off or nothing in the bundle adapts."""

    def __init__(self, bundle: Bundle, settings: LearningSettings) -> None:
        self._parts = adapting_parts(bundle) if settings.enabled else {}
        self._state_dir = settings.state_dir
        self._link: _Link | None = None
        self._started: deque[_Link] = deque()  # from the keeper; only the tick uses or closes a link
        self._process: subprocess.Popen[bytes] | None = None
        self._newest: dict[str, ModelUpdate] = {}
        self._closing = threading.Event()
        self._keeper: threading.Thread | None = None
        self.restarts = 0
        self.dropped = 0
        if not self._parts:
            return
        # Not the bundle's path: a restart must get this very bundle, whatever has been installed since.
        self._parts_file = _unnamed_file()
        self._parts_file.write(wire.encode_parts(bundle, self._parts))
        self._parts_file.flush()
        tried = threading.Event()
        self._keeper = threading.Thread(target=self._keep, args=(tried,), name="learner", daemon=True)
        stack_bytes = threading.stack_size(_THREAD_STACK_BYTES)
        self._keeper.start()
        threading.stack_size(stack_bytes)
        tried.wait()

    def submit(self, lesson: Lesson) -> None:
        if lesson.decoder in self._parts:
            link = self._current()
            if not (link and link.offer(wire.lesson_pieces(lesson))):
                self.dropped += 1

    def poll(self) -> list[ModelUpdate]:
        """Call it every tick: it also moves lessons on."""
        if (link := self._current()) is None:
            return []
        link.write()
        try:
            received = link.read()
        except EOFError:
            link.close()
            self._link = None
            return []
        return [update for news in received if (update := self._for_decoder(news))]

    def status(self) -> dict[str, object]:
        process = self._process
        return {
            "pid": process.pid if process else None,
            "restarts": self.restarts,
            "dropped_lessons": self.dropped,
            "revisions": {kind: update.revision for kind, update in self._newest.items()},
        }

    def close(self) -> None:
        """The learner saves and exits at the end of its pipe. It is killed if that takes over `CLOSE_S`."""
        if self._keeper is None:
            return
        self._closing.set()
        if link := self._current():
            link.write()
            link.close()
        self._keeper.join(CLOSE_S)
        if process := self._process:
            process.kill()
        self._keeper.join()
        if link := self._current():
            link.close()
        self._parts_file.close()
        self._keeper = self._link = None

    def _current(self) -> _Link | None:
        while self._started:
            if self._link:
                self._link.close()
            self._link = self._started.popleft()
        return self._link

    def _for_decoder(self, update: ModelUpdate) -> ModelUpdate | None:
        """None if the decoder has these weights already. Revision 0 comes empty, and is filled in here."""
        kind, last = update.decoder, self._newest.get(update.decoder)
        if update.revision == 0:
            if last is None or last.revision == 0:
                return None
            original = self._parts[kind].arrays
            update = ModelUpdate(kind, 0, pack({name: original[name] for name in unpack(last.weights)}))
        self._newest[kind] = update
        return None if update == last else update

    def _keep(self, tried: threading.Event) -> None:
        # On Linux this concerns the calling thread alone, and so the processes that it starts.
        with suppress(AttributeError, OSError):
            policy = os.SCHED_OTHER | os.sched_getscheduler(0) & os.SCHED_RESET_ON_FORK
            os.sched_setscheduler(0, policy, os.sched_param(0))
        wait_s = RESTART_S[0]
        while True:
            began_s = time.monotonic()
            try:
                self._process = process = self._start()
            except OSError as error:
                outcome = f"could not start ({error.strerror})"
                process = None
            finally:
                tried.set()
            if process:
                outcome = f"ended with status {process.wait()}"
                self._process = None
            if time.monotonic() - began_s > RESTART_S[1]:
                wait_s = RESTART_S[0]
            if self._closing.wait(wait_s):
                return
            log.warning("The learner %s, and is being started again. The ride is not affected.", outcome)
            self.restarts += 1
            wait_s = min(2 * wait_s, RESTART_S[1])

    def _start(self) -> subprocess.Popen[bytes]:
        parts = self._parts_file.fileno()
        # Only the control process may speak to systemd.
        environment = {key: value for key, value in os.environ.items() if key != "NOTIFY_SOCKET"}
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "edgebci.onboard.learning.worker", str(parts), self._state_dir],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            pass_fds=[parts],
            env=environment | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        )
        assert process.stdin and process.stdout
        self._started.append(_Link(process.stdin, process.stdout))
        return process


def _unnamed_file() -> IO[bytes]:
    """In memory where the system allows, so that a full disk does not stop learning."""
    if hasattr(os, "memfd_create"):
        return os.fdopen(os.memfd_create("edgebci-parts"), "w+b")
    return tempfile.TemporaryFile()
