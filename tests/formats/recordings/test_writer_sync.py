import errno
import os
import queue
import threading

import numpy as np
import pytest

from edgebci.formats.errors import EdgeBciError
from edgebci.formats.recordings.writer import GrowingBdf

SECOND = np.zeros((250, 1))


def test_each_second_is_synced_and_a_slow_disk_holds_nothing_up(tmp_path, monkeypatch):
    sizes, disk_is_free = queue.Queue(), threading.Event()

    def slow_sync(descriptor):
        sizes.put(os.fstat(descriptor).st_size)
        assert disk_is_free.wait(30)

    monkeypatch.setattr(os, "fdatasync", slow_sync)
    with GrowingBdf(path := tmp_path / "a.bdf", 250, ["Cz"]) as file:
        file.append(SECOND)
        assert sizes.get(timeout=30) == path.stat().st_size
        file.append(SECOND)
        disk_is_free.set()
        assert sizes.get(timeout=30) == path.stat().st_size


def test_a_disk_that_fails_to_sync_ends_the_recording(tmp_path, monkeypatch):
    def failing_sync(_):
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(os, "fdatasync", failing_sync)
    with GrowingBdf(tmp_path / "a.bdf", 250, ["Cz"]) as file:
        file.append(SECOND)
        file._syncer.join(30)
        with pytest.raises(EdgeBciError, match="Input/output error"):
            file.append(SECOND)
