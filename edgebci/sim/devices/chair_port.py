"""A chair on a real pseudo-terminal, with a wire that can be cut or tampered with."""

import os
import tty
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Protocol

_MAX_LINE_BYTES = 64
_READ_BYTES = 4096


class SerialDevice(Protocol):
    def step(self, now_s: float) -> None: ...

    def feed(self, content: bytes) -> None: ...

    def take_bytes(self) -> bytes: ...


class ChairPort:
    """Has no clock or thread: call `step` every millisecond or two.

    `link` becomes a symbolic link to the terminal, and so stays the same after `replug`.
    `terminator` ends each frame that the host sends.
    """

    def __init__(self, link: Path, device: SerialDevice, terminator: bytes) -> None:
        self.link = link
        self.device = device
        self.terminator = terminator
        self.tamper: Callable[[bytes], bytes] | None = (
            None  # turns each of the host's frames into what arrives
        )
        self.mute = False  # the host hears nothing
        self._unfinished = b""
        self._ends: tuple[int, int] | None = None
        self.replug()

    def step(self, now_s: float) -> None:
        self.device.step(now_s)
        *lines, unfinished = (self._unfinished + self._read()).split(self.terminator)
        self._unfinished = unfinished[:_MAX_LINE_BYTES]
        for line in lines:
            frame = line + self.terminator
            self.device.feed(self.tamper(frame) if self.tamper else frame)
        answer = self.device.take_bytes()
        if self._ends and answer and not self.mute:
            with suppress(BlockingIOError):  # what the terminal has no room for is lost
                os.write(self._ends[0], answer)

    def _read(self) -> bytes:
        received = b""
        with suppress(BlockingIOError):
            while self._ends and (more := os.read(self._ends[0], _READ_BYTES)):
                received += more
        return received

    def unplug(self) -> None:
        """The chair keeps its power."""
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
