"""The device's end of a real pseudo-terminal, which can be unplugged."""

import os
import tty
from contextlib import suppress
from pathlib import Path

_READ_BYTES = 4096


class Terminal:
    """`link` becomes a symbolic link to the host's end, and so stays the same after `replug`. It never blocks."""

    def __init__(self, link: Path) -> None:
        self.link = link
        self._ends: tuple[int, int] | None = None
        self.replug()

    def unplug(self) -> None:
        """Only the cable: the device keeps its power."""
        if self._ends:
            self.link.unlink(missing_ok=True)
            for end in self._ends:
                os.close(end)
        self._ends = None

    def replug(self) -> None:
        self.unplug()
        ours, theirs = self._ends = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self.link.symlink_to(os.ttyname(theirs))

    def _receive(self) -> bytes:
        received = b""
        with suppress(BlockingIOError):
            while self._ends and (more := os.read(self._ends[0], _READ_BYTES)):
                received += more
        return received

    def _send(self, content: bytes) -> None:
        """What the terminal has no room for is lost, as in a USB adapter."""
        if self._ends and content:
            with suppress(BlockingIOError):
                os.write(self._ends[0], content)
