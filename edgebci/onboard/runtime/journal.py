"""Log lines on standard error, in journald's form under systemd, written by a thread of their own."""

import logging
import os
import queue
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Thread
from typing import TextIO

MAX_WAITING_MESSAGES = 256
_SYSLOG_PRIORITY = {logging.CRITICAL: 2, logging.ERROR: 3, logging.WARNING: 4, logging.INFO: 6}
_DEBUG_PRIORITY = 7
_FLUSH_TIMEOUT_S = 1.0


class _JournalFormatter(logging.Formatter):
    """journald adds time and name itself, and reads each line's priority from its first three characters."""

    def format(self, record: logging.LogRecord) -> str:
        priority = _SYSLOG_PRIORITY.get(record.levelno, _DEBUG_PRIORITY)
        return "\n".join(f"<{priority}>{line}" for line in super().format(record).splitlines())


class _BackgroundHandler(logging.Handler):
    """A stalled reader must not stall a tick: with the queue full, new messages are dropped and counted."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__()
        self._stream = stream
        self._waiting: queue.Queue[logging.LogRecord | None] = queue.Queue(MAX_WAITING_MESSAGES)
        self._dropped = 0
        self._writer = Thread(target=self._write, name="journal", daemon=True)
        self._writer.start()

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._waiting.put_nowait(record)
        except queue.Full:
            self._dropped += 1

    def close(self) -> None:
        with suppress(queue.Full):
            self._waiting.put(None, timeout=_FLUSH_TIMEOUT_S)
            self._writer.join(_FLUSH_TIMEOUT_S)
        super().close()

    def _write(self) -> None:
        reported = 0
        while record := self._waiting.get():
            self._print(record)
            if (dropped := self._dropped) > reported:
                text = f"{dropped - reported} log messages were dropped: the log was not being read."
                self._print(logging.makeLogRecord({"levelno": logging.WARNING, "msg": text}))
                reported = dropped

    def _print(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            self._stream.write(self.format(record) + "\n")
            self._stream.flush()


class _NoRepeats(logging.Filter):
    """A library that complains at each retry, as python-can does of a missing interface, is heard once."""

    _last = ""

    def filter(self, record: logging.LogRecord) -> bool:
        if record.name.startswith("edgebci"):
            return True
        before, self._last = self._last, record.getMessage()
        return self._last != before


def _is_journal(stream: TextIO) -> bool:
    """JOURNAL_STREAM is inherited even where the stream has been redirected, so compare the two."""
    try:
        stat = os.fstat(stream.fileno())
    except OSError:
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stat.st_dev}:{stat.st_ino}"


@contextmanager
def logging_to(stream: TextIO | None = None) -> Iterator[None]:
    """Send our log, and libraries' warnings, to `stream` or standard error, without blocking the caller."""
    stream = stream or sys.stderr
    handler = _BackgroundHandler(stream)
    handler.setFormatter(
        _JournalFormatter()
        if _is_journal(stream)
        else logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S")
    )
    handler.addFilter(_NoRepeats())
    ours = logging.getLogger("edgebci")
    level = ours.level
    ours.setLevel(logging.INFO)
    logging.root.addHandler(handler)
    try:
        yield
    finally:
        logging.root.removeHandler(handler)
        ours.setLevel(level)
        handler.close()
