"""The process that puts a ride log on disk, so that a slow card never holds up a tick.

It outlives a killed control process for long enough to save its last moments. It imports no numpy.
"""

import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

SUFFIX = ".ride"
SYNC_EVERY_S = 1.0  # the most that a power cut loses
_PRUNE_EVERY_BYTES = 1 << 20
_READ_BYTES = 1 << 16


def logs_in(folder: Path) -> list[Path]:
    """Oldest first. They are numbered, since a chair without a battery clock boots into any date."""
    return sorted(folder.glob(f"{'[0-9]' * 8}-*{SUFFIX}"))


def prune(folder: Path, max_bytes: int, keep_days: int, spare: Path | None = None) -> None:
    """Delete logs that are too old, then the oldest until the rest fit."""
    oldest_s = (datetime.now(UTC) - timedelta(days=keep_days)).timestamp()
    total = 0
    for path in reversed(logs_in(folder)):
        with suppress(FileNotFoundError):
            stat = path.stat()
            total += stat.st_size
            if path != spare and (total > max_bytes or stat.st_mtime < oldest_s):
                path.unlink()


def _create(folder: Path) -> tuple[Path, int]:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    number = max((int(path.name[:8]) for path in logs_in(folder)), default=0) + 1
    path = folder / f"{number:08}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}{SUFFIX}"
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    directory = os.open(folder, os.O_RDONLY)
    os.fsync(directory)
    os.close(directory)
    return path, descriptor


def copy_to_log(
    source: int, folder: Path, max_bytes: int, keep_days: int, clock: Callable[[], float] = time.monotonic
) -> None:
    """Copy from a descriptor into a new log, until it ends."""
    path, descriptor = _create(folder)
    synced_s, until_prune, buffer = clock(), 0, memoryview(bytearray(_READ_BYTES))
    with os.fdopen(descriptor, "wb") as file:
        while chunk := buffer[: os.readv(source, [buffer])]:
            if until_prune < len(chunk):
                prune(folder, max_bytes - _PRUNE_EVERY_BYTES, keep_days, spare=path)
                until_prune = _PRUNE_EVERY_BYTES
            until_prune -= len(chunk)
            file.write(chunk)
            file.flush()
            if clock() - synced_s >= SYNC_EVERY_S:
                os.fsync(descriptor)
                synced_s = clock()
        os.fsync(descriptor)


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)  # it ends when its input does
    folder, max_bytes, keep_days = sys.argv[1:]
    try:
        copy_to_log(sys.stdin.fileno(), Path(folder), int(max_bytes), int(keep_days))
    except OSError as error:
        sys.exit(
            f"Cannot write a ride log in {folder}: {error.strerror}. Check log.log_dir and the free space."
        )


if __name__ == "__main__":
    main()
