"""The control process's end of a ride log. It never blocks: if the writer falls behind, the log ends there."""

import fcntl
import logging
import os
import select
import subprocess
import sys
from contextlib import suppress
from datetime import UTC, datetime

from edgebci import __version__
from edgebci.formats.arrays import Array
from edgebci.formats.encoding import to_msgpack
from edgebci.formats.events import Event
from edgebci.formats.inputs import Input
from edgebci.formats.motion import Motion
from edgebci.formats.ridelog import MAGIC, VERSION, Header, Samples, framed
from edgebci.formats.settings.log import LogSettings
from edgebci.formats.setup import Setup

MAX_BACKLOG_BYTES = 2 << 20
MAX_LOG_BYTES = 64 << 20  # past this, a new log starts when the chair is next parked
_PIPE_BYTES = 1 << 20
_WRITE_BYTES = 1 << 16  # at most, in one tick
_log = logging.getLogger(__name__)


class Recorder:
    """Encodes ticks, and sends them down a descriptor. A log with a hole could not be replayed, so it has none."""

    def __init__(self, descriptor: int, setup: Setup, bundle: bytes, max_bytes: int) -> None:
        self.ended = False
        self.tick_bytes = 0
        self._descriptor = descriptor
        self._inputs: list[Input] = []
        header = Header(VERSION, __version__, datetime.now(UTC).isoformat(timespec="seconds"), setup, bundle)
        self._backlog = bytearray(MAGIC + framed(to_msgpack(header)))
        self._max_backlog = len(self._backlog) + MAX_BACKLOG_BYTES
        self._max_tick_bytes = max_bytes - len(self._backlog)
        os.set_blocking(descriptor, False)
        if self._max_tick_bytes <= 0:
            self._backlog.clear()
            self._end("the bundle alone is over its size limit. Raise log.max_total_mb")

    def record(self, item: Input | Array) -> None:
        if not self.ended:
            self._inputs.append(item if isinstance(item, Input) else Samples(item.tobytes()))

    def end_tick(self, events: list[Event], motion: Motion) -> None:
        if not self.ended:
            tick = (self._inputs, events, (motion.linear_mps, motion.angular_radps, motion.permit))
            record = framed(to_msgpack(tick))
            self._inputs.clear()
            self.tick_bytes += len(record)
            if self.tick_bytes > self._max_tick_bytes:
                self._end("it reached its size limit. Raise log.max_total_mb")
            elif len(self._backlog) + len(record) > self._max_backlog:
                self._end("the disk cannot keep up")
            else:
                self._backlog += record
        self.flush()

    def flush(self) -> bool:
        """Send what the descriptor takes now. True if nothing waits."""
        try:
            if self._backlog:
                del self._backlog[: os.write(self._descriptor, self._backlog[:_WRITE_BYTES])]
        except BlockingIOError:
            pass
        except OSError:
            self._backlog.clear()
            self._end("its writer has stopped")
        return not self._backlog

    def _end(self, why: str) -> None:
        if not self.ended:
            self.ended = True
            _log.warning("The ride log ends here: %s. The chair drives on without it.", why)


class RecorderProcess(Recorder):
    """A recorder with a writer process behind it."""

    def __init__(self, settings: LogSettings, setup: Setup, bundle: bytes) -> None:
        total_bytes = settings.max_total_mb << 20
        self._full_bytes = min(MAX_LOG_BYTES, total_bytes // 4)
        reading, writing = os.pipe()
        with suppress(OSError):  # a larger pipe only helps to ride out a stalled card
            fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        arguments = [settings.log_dir, str(total_bytes), str(settings.keep_days)]
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "edgebci.onboard.ridelog.writer", *arguments],
            stdin=reading,
            stdout=subprocess.DEVNULL,
        )
        os.close(reading)
        super().__init__(writing, setup, bundle, total_bytes // 2)

    @property
    def full(self) -> bool:
        return self.tick_bytes >= self._full_bytes

    def close(self, timeout_s: float = 2.0) -> None:
        """May wait for the disk, so not from a tick."""
        while not self.flush() and select.select([], [self._descriptor], [], timeout_s)[1]:
            pass
        os.close(self._descriptor)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(timeout_s)
