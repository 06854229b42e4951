"""The learner process, which `ProcessLearning` starts. It ends when its pipe from the control process does."""

import logging
import os
import select
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from edgebci.core.learners.learning import Pupil
from edgebci.core.stream import Lesson
from edgebci.formats.adapted import Saved, Store
from edgebci.formats.arrays import pack, unpack
from edgebci.formats.errors import EdgeBciError
from edgebci.formats.inputs import ModelUpdate
from edgebci.onboard.heap import reserve_heap
from edgebci.onboard.learning import wire

NICENESS = 10
SAVE_EVERY_S = 30.0  # what a power cut can lose, against wear on the SD card
LOOK_EVERY_S = 0.5  # for a reset
STUCK_S = 300  # a lesson that takes longer ends the process, which is then started again
_RESERVE_BYTES = 12 << 20  # for full pools
_REHEARSAL_SIZE = 400
log = logging.getLogger(__name__)


class Worker:
    """The learners of one bundle, kept in step with the disk and with the decoders."""

    def __init__(self, parts: bytes, state_dir: Path, send: Callable[[ModelUpdate], None]) -> None:
        self._digest, self._rider, self._stream, self._parts = wire.decode_parts(parts)
        self._store = Store(state_dir, self._digest)
        self._send = send
        self._pupils: dict[str, Pupil] = {}
        self._unsaved: set[str] = set()
        self._save_at_s = 0.0
        self._complaint = ""
        self._start()

    def learn(self, lesson: Lesson) -> None:
        self._unsaved.add(lesson.decoder)
        if update := self._pupils[lesson.decoder].learn(lesson.arrays):
            self._send(update)

    def tend(self, now_s: float) -> None:
        if self._store.was_reset():
            log.info("What was learned has been reset.")
            self._start()
        elif self._unsaved and now_s >= self._save_at_s:
            self._save_at_s = now_s + SAVE_EVERY_S
            self.save()

    def save(self) -> None:
        for kind in sorted(self._unsaved):
            pupil = self._pupils[kind]
            saved = Saved(
                digest=self._digest,
                rider=self._rider,
                decoder=kind,
                method=self._parts[kind].adapt,
                revision=pupil.newest.revision,
                lessons=pupil.lessons,
                weights=pupil.newest.weights,
                state=pack(pupil.learner.state()),
            )
            try:
                self._store.save(saved)
            except (OSError, EdgeBciError) as error:
                self._complain(error)
            else:
                self._unsaved.remove(kind)

    def _start(self) -> None:
        """Every decoder hears where it stands: it may hold weights from before a crash or a reset."""
        self._unsaved.clear()
        try:
            self._store.open()
        except OSError as error:
            self._complain(error)
        for kind, part in self._parts.items():
            self._pupils[kind] = self._restored(kind) or Pupil(kind, part, self._stream)
            self._send(self._pupils[kind].newest)

    def _restored(self, kind: str) -> Pupil | None:
        try:
            if (saved := self._store.load(kind)) is None:
                return None
            pupil = Pupil(kind, self._parts[kind], self._stream)
            try:
                pupil.learner.restore(unpack(saved.state))
            except (ValueError, KeyError) as error:
                self._store.set_aside(kind, f"What was learned for {kind} does not fit the bundle: {error}.")
                return None
        except OSError as error:
            self._complain(error)
            return None
        pupil.newest = ModelUpdate(kind, saved.revision, saved.weights)
        pupil.lessons = saved.lessons
        return pupil

    def _complain(self, error: Exception) -> None:
        if str(error) != self._complaint:
            self._complaint = str(error)
            log.warning("What is learned now may not outlast this run (%s). Check learning.state_dir.", error)


def _reserve_memory() -> None:
    reserve_heap(_RESERVE_BYTES)
    square = np.eye(_REHEARSAL_SIZE) + 1 / _REHEARSAL_SIZE
    np.linalg.eigh(square @ square)  # the linear algebra library has buffers of its own


def _serve(parts: bytes, state_dir: Path, lessons: int, updates: BinaryIO) -> None:
    def send(update: ModelUpdate) -> None:
        try:
            updates.write(wire.encode_update(update))
            updates.flush()
        except BrokenPipeError:
            pass  # the ride is over; the lessons still in the pipe are worth learning and saving

    # systemd and Ctrl-C signal every process at once. Finish the lesson in hand, so that it can be saved.
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda caught, _frame: signals.append(caught))
    worker = Worker(parts, state_dir, send)
    os.nice(NICENESS)  # only now: the rider is waiting for the saved weights
    _reserve_memory()
    while not signals:
        signal.alarm(STUCK_S)
        if select.select([lessons], [], [], LOOK_EVERY_S)[0]:
            try:
                lesson = wire.read_lesson(lessons)
            except EOFError:
                break
            worker.learn(lesson)
        worker.tend(time.monotonic())
    worker.save()


def main() -> None:
    logging.basicConfig(level=logging.INFO, format="edgebci learner: %(message)s")
    parts_descriptor, state_dir = int(sys.argv[1]), Path(sys.argv[2])
    parts = os.pread(parts_descriptor, os.fstat(parts_descriptor).st_size, 0)
    updates = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that a library's print cannot garble an update
    status = 0
    try:
        _serve(parts, state_dir, 0, updates)
    except Exception as error:  # Nothing is saved: the next start takes the last sound state.
        log.error(
            "Failed with %s: %s. If this repeats, try `edgebci adapted reset`.", type(error).__name__, error
        )
        status = 1
    os._exit(status)  # a normal exit would flush `updates` again, into a closed pipe


if __name__ == "__main__":
    main()
