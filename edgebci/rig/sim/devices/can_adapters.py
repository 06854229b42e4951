"""Two ways to put an emulated chair on a CAN bus."""

import re
from typing import Protocol

import can

from edgebci.devices.chair.can_bus import Frame

_SLCAN_FRAME = re.compile(rb"t([0-7][0-9A-F]{2})([0-8])((?:[0-9A-F]{2})*)")
_SLCAN_REMOTE = re.compile(rb"r([0-7][0-9A-F]{2})([0-8])")
_MAX_LINE_BYTES = 64


class CanDevice(Protocol):
    def step(self, now_s: float) -> None: ...

    def deliver(self, frame: Frame) -> None: ...

    def take_frames(self) -> list[Frame]: ...


def serve(device: CanDevice, bus: can.BusABC, now_s: float) -> None:
    """One step on any python-can bus, such as vcan0. Call it every millisecond or two."""
    device.step(now_s)
    while (message := bus.recv(0)) is not None:
        device.deliver(Frame(message.arbitration_id, bytes(message.data), message.is_remote_frame))
    for frame in device.take_frames():
        bus.send(can.Message(arbitration_id=frame.id, data=frame.data, is_extended_id=False))


def slcan_line(frame: Frame) -> bytes:
    return f"t{frame.id:03X}{len(frame.data)}{frame.data.hex().upper()}\r".encode()


def slcan_frame(line: bytes) -> Frame | None:
    if match := _SLCAN_REMOTE.fullmatch(line.rstrip(b"\r")):
        return Frame(int(match[1], 16), bytes(int(match[2])), remote=True)
    match = _SLCAN_FRAME.fullmatch(line.rstrip(b"\r"))
    if match is None or len(match[3]) != 2 * int(match[2]):
        return None
    return Frame(int(match[1], 16), bytes.fromhex(match[3].decode()))


class SlcanAdapter:
    """A USB adapter whose bus runs at 250 kbit/s."""

    def __init__(self, device: CanDevice) -> None:
        self.device = device
        self.bus_off = False  # as after a short circuit: nothing passes, and each frame is refused
        self._open = False
        self._right_bitrate = False
        self._unfinished = b""
        self._replies = bytearray()

    @property
    def _connected(self) -> bool:
        return self._open and self._right_bitrate and not self.bus_off

    def step(self, now_s: float) -> None:
        self.device.step(now_s)

    def feed(self, content: bytes) -> None:
        *lines, unfinished = (self._unfinished + content).split(b"\r")
        self._unfinished = unfinished[:_MAX_LINE_BYTES]
        for line in lines:
            self._replies += self._obey(line)

    def _obey(self, line: bytes) -> bytes:
        if line in (b"O", b"C"):
            self._open = line == b"O"
        elif line.startswith(b"S") and not self._open:
            self._right_bitrate = line == b"S5"
        elif self._connected and (frame := slcan_frame(line)):
            self.device.deliver(frame)
            return b"z\r"
        elif line:
            return b"\a"
        return b"\r"

    def take_bytes(self) -> bytes:
        frames = self.device.take_frames()
        content = bytes(self._replies) + b"".join(map(slcan_line, frames if self._connected else ()))
        self._replies.clear()
        return content
