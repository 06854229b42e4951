"""A WebSocket to rosbridge that never blocks once it is open, and that knows how late it is running."""

import contextlib
import socket
import struct
from typing import Any

import msgspec
from websockets.client import ClientProtocol
from websockets.frames import Frame, Opcode
from websockets.protocol import State
from websockets.uri import parse_uri

from edgebci.formats.errors import DeviceError

CONNECT_TIMEOUT_S = 3.0
PING_EVERY_S = 0.1
SILENT_AFTER_S = 2.0
MAX_MESSAGE_BYTES = 1 << 18
_READ_BYTES = 1 << 16  # a call, which bounds its time. The rest waits, and shows as delay.
_MAX_UNSENT_BYTES = 1 << 14  # past this the link counts as failed
_STAMP = struct.Struct("<d")


class Rosbridge:
    """Pongs come back in line with the messages. So whatever arrives after the answer to a ping left the
    server after that ping was sent, and `current_at_s` bounds its age without comparing two clocks.
    """

    def __init__(self, url: str) -> None:
        """Connects, which may take seconds."""
        self._url = url
        self.current_at_s: float | None = None  # when the newest answered ping was sent
        self._first_ping_s: float | None = None
        self._ping_s = 0.0
        self._unsent, self._message = bytearray(), bytearray()
        address = parse_uri(url)
        self._protocol = ClientProtocol(address, max_size=MAX_MESSAGE_BYTES)
        try:
            self._socket = socket.create_connection((address.host, address.port), CONNECT_TIMEOUT_S)
        except OSError as error:
            raise self._failure(error.strerror or "it does not answer") from error
        try:
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._protocol.send_request(self._protocol.connect())
            self._flush()
            while self._protocol.state is State.CONNECTING:
                self._read()
        except DeviceError:
            self._socket.close()
            raise
        self._socket.setblocking(False)

    def send(self, **message: Any) -> None:
        if self._protocol.state is not State.OPEN:
            raise self._failure("it closed the connection")
        self._protocol.send_text(msgspec.json.encode(message))
        self._flush()

    def wait(self, timeout_s: float) -> list[bytes]:
        """The next messages, if any come in time. It blocks, so it is for start-up only."""
        self._socket.settimeout(timeout_s)
        try:
            return [message for message, _ in self._read(patient=True)]
        finally:
            self._socket.setblocking(False)

    def receive(self, now_s: float) -> list[tuple[bytes, float | None]]:
        """Each new message, with a time before which it cannot have been sent, if one is known."""
        messages = self._read()
        if self._first_ping_s is None or now_s - self._ping_s >= PING_EVERY_S:
            self._first_ping_s = now_s if self._first_ping_s is None else self._first_ping_s
            self._ping_s = now_s
            self._protocol.send_ping(_STAMP.pack(now_s))
        self._flush()
        heard_s = self._first_ping_s if self.current_at_s is None else self.current_at_s
        if now_s - heard_s > SILENT_AFTER_S:
            raise self._failure(f"it is silent, or over {SILENT_AFTER_S:g} s behind")
        return messages

    def close(self) -> None:
        with contextlib.suppress(DeviceError):
            if self._protocol.state is State.OPEN:
                self._protocol.send_close()
                self._flush()
                self._read()  # unread data would make the kernel reset the link, and lose what we last sent
        self._socket.close()

    def _read(self, patient: bool = False) -> list[tuple[bytes, float | None]]:
        try:
            data = self._socket.recv(_READ_BYTES)
        except BlockingIOError:
            return []
        except OSError as error:
            if patient and isinstance(error, TimeoutError):
                return []
            raise self._failure(error.strerror or "it does not answer") from error
        if not data:
            raise self._failure("it closed the connection")
        self._protocol.receive_data(data)
        if problem := self._protocol.handshake_exc or self._protocol.parser_exc:
            raise self._failure(f"it does not speak as rosbridge does ({problem})")
        messages = []
        for frame in self._protocol.events_received():
            if not isinstance(frame, Frame):
                continue
            if frame.opcode is Opcode.CLOSE:
                raise self._failure("it closed the connection")
            if frame.opcode is Opcode.PONG and len(frame.data) == _STAMP.size:
                if (sent_s := _STAMP.unpack(frame.data)[0]) <= self._ping_s:  # a pong may come unasked
                    self.current_at_s = sent_s
            elif frame.opcode in (Opcode.TEXT, Opcode.BINARY, Opcode.CONT):
                self._message += frame.data
                if frame.fin:
                    messages.append((bytes(self._message), self.current_at_s))
                    self._message.clear()
        return messages

    def _flush(self) -> None:
        self._unsent += b"".join(self._protocol.data_to_send())
        try:
            if self._unsent:
                del self._unsent[: self._socket.send(self._unsent)]
        except BlockingIOError:
            pass
        except OSError as error:
            raise self._failure(error.strerror or "it does not answer") from error
        if len(self._unsent) > _MAX_UNSENT_BYTES:
            raise self._failure("it has stopped reading")

    def _failure(self, cause: str) -> DeviceError:
        return DeviceError(
            f"No link to rosbridge at {self._url}: {cause}. "
            "Check the navigation computer, its cable and navigation.url."
        )
