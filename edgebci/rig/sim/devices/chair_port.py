"""A chair on a real pseudo-terminal, with a wire that can be cut or tampered with."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from edgebci.rig.sim.devices.terminal import Terminal

_MAX_LINE_BYTES = 64


class SerialDevice(Protocol):
    def step(self, now_s: float) -> None: ...

    def feed(self, content: bytes) -> None: ...

    def take_bytes(self) -> bytes: ...


class ChairPort(Terminal):
    """Has no clock or thread: call `step` every millisecond or two.

    `terminator` ends each frame that the host sends.
    """

    def __init__(self, link: Path, device: SerialDevice, terminator: bytes) -> None:
        super().__init__(link)
        self.device = device
        self.terminator = terminator
        self.tamper: Callable[[bytes], bytes] | None = None  # from a frame of the host's to what arrives
        self.mute = False  # the host hears nothing
        self._unfinished = b""

    def step(self, now_s: float) -> None:
        self.device.step(now_s)
        *lines, unfinished = (self._unfinished + self._receive()).split(self.terminator)
        self._unfinished = unfinished[:_MAX_LINE_BYTES]
        for line in lines:
            frame = line + self.terminator
            self.device.feed(self.tamper(frame) if self.tamper else frame)
        answer = self.device.take_bytes()
        if not self.mute:
            self._send(answer)
