"""What passes between the control process and the display process. Both ends are always the same release."""

import os
import select
import struct
from typing import Any

import msgspec

from edgebci.core.scene.reports import AnyReport
from edgebci.core.scene.state import Screen
from edgebci.formats.encoding import to_msgpack
from edgebci.formats.settings.display import DisplaySettings

_LENGTH = struct.Struct("<I")
_READ_BYTES = 1 << 16  # all that a Linux pipe holds
WINDOW_CLOSED = "The screen's window was closed."


class Floor(msgspec.Struct, frozen=True):
    """The site's map, reduced to what the screen needs."""

    cells: bytes  # rows x columns, the northern row first: 0 unknown, 1 free, 2 occupied
    columns: int
    rows: int
    bounds: tuple[float, float, float, float]  # x0, y0, x1, y1 in metres


class Setup(msgspec.Struct, frozen=True):
    settings: DisplaySettings
    bench: bool
    floor: Floor | None = None
    flicker_hz: tuple[float, ...] = ()  # a screen that cannot show these is refused


class Ready(msgspec.Struct, frozen=True, tag_field="type", tag="ready"):
    refresh_hz: float
    driver: str


class Refused(msgspec.Struct, frozen=True, tag_field="type", tag="refused"):
    """The display's last word."""

    reason: str
    for_good: bool = False  # what was asked is at fault, so trying again cannot help


ToDisplay = Screen | None  # after one `Setup`. None only says that the control process still runs.
FromDisplay = AnyReport | Ready | Refused


class Pipes:
    """Length-prefixed MessagePack over a pair of pipes, which it owns. Only `wait` blocks.

    Overflow rule: at most one message waits here, while the pipe is full. `send` refuses others meanwhile.
    """

    def __init__(self, incoming: int, outgoing: int) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        os.set_blocking(incoming, False)
        os.set_blocking(outgoing, False)
        self._received = bytearray()
        self._unsent = bytearray()

    def send(self, message: object) -> bool:
        """Whether the message was taken."""
        if not self.flush():
            return False
        body = to_msgpack(message)
        self._unsent += _LENGTH.pack(len(body)) + body
        self.flush()
        return True

    def flush(self) -> bool:
        """Whether all has gone. If the other end has closed, it is `receive` that says so."""
        try:
            if self._unsent:
                del self._unsent[: os.write(self._outgoing, self._unsent)]
        except BlockingIOError:
            pass
        except BrokenPipeError:
            self._unsent.clear()
        return not self._unsent

    def receive(self, decoder: "msgspec.msgpack.Decoder[Any]") -> list[Any]:
        """The messages that are whole. Raises EOFError once the other end has closed and all are read."""
        try:
            piece = os.read(self._incoming, _READ_BYTES)
        except BlockingIOError:
            return []
        if not piece:
            raise EOFError
        self._received += piece
        messages = []
        while len(self._received) >= _LENGTH.size:
            end = _LENGTH.size + _LENGTH.unpack_from(self._received)[0]
            if len(self._received) < end:
                break
            messages.append(decoder.decode(self._received[_LENGTH.size : end]))
            del self._received[:end]
        return messages

    def wait(self, timeout_s: float) -> None:
        """Until there is something to read, or room for what is unsent."""
        select.select([self._incoming], [self._outgoing] if self._unsent else [], [], timeout_s)
        self.flush()

    def close(self) -> None:
        os.close(self._incoming)
        os.close(self._outgoing)
