"""A WebSocket to rosbridge that never blocks once it is open, and that knows how late it is running."""

import contextlib
import math
import secrets
import socket
from typing import Any

import msgspec
from websockets.client import ClientProtocol
from websockets.frames import Frame, Opcode
from websockets.protocol import State
from websockets.uri import parse_uri
from websockets.utils import accept_key

from edgebci.devices.navigation import ros_outgoing
from edgebci.devices.navigation.ros_clock import RosClock
from edgebci.devices.navigation.ros_messages import Envelope, Probe
from edgebci.formats.encoding import to_json
from edgebci.formats.errors import DeviceError

CONNECT_TIMEOUT_S = 3.0
PROBE_EVERY_S = 0.1
SILENT_AFTER_S = 2.0
MAX_MESSAGE_BYTES = 1 << 18
_READ_BYTES = 1 << 16  # a call, which bounds its time. The rest waits, and shows as delay.
_MAX_UNSENT_BYTES = 1 << 16  # past this the link counts as failed
NOT_OPEN = "The link to rosbridge is not open. Open it first."
MALFORMED = (msgspec.DecodeError, UnicodeDecodeError, RecursionError)

# A message (bytes if it is binary, None if it is malformed), and a time before which it cannot have been sent.
Received = tuple[Envelope | bytes | None, float]

# The first handshake's hash starts OpenSSL up, which touches many pages. Done now, start-up gives those back.
accept_key("")


class Rosbridge:
    """We publish probes, and subscribe to them. They come back through the same queue as the messages, which a
    WebSocket's pongs do not. So whatever arrives after a probe left the server after that probe was sent.
    """

    def __init__(self, url: str, role: str) -> None:
        """Connects, which may take seconds."""
        self.clock = RosClock()
        self._url, self._probe_topic, self._token = url, f"/edgebci/probe/{role}", secrets.token_hex(4)
        self._current_at_s = -math.inf  # when the newest probe that has come back was sent
        self._first_probe_s: float | None = None
        self._probe_s = -math.inf
        self._unsent, self._message = bytearray(), bytearray()
        self._is_binary = False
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
            self.advertise(self._probe_topic, "geometry_msgs/msg/PointStamped")
            self.subscribe(self._probe_topic, "geometry_msgs/msg/PointStamped")
        except DeviceError:
            self._socket.close()
            raise
        self._socket.setblocking(False)

    def send(self, **message: Any) -> None:
        if self._protocol.state is not State.OPEN:
            raise self._failure("it closed the connection")
        self._protocol.send_text(to_json(message))
        self._flush()

    def advertise(self, topic: str, kind: str) -> None:
        self.send(op="advertise", topic=topic, type=kind)

    def publish(self, topic: str, message: ros_outgoing.Message) -> None:
        self.send(op="publish", topic=topic, msg=message)

    def subscribe(self, topic: str, kind: str, **options: object) -> None:
        self.send(op="subscribe", topic=topic, type=kind, queue_length=1, **options)

    def wait(self, timeout_s: float) -> None:
        """Until something comes, which is dropped. It blocks, so it is for start-up only."""
        self._socket.settimeout(timeout_s)
        try:
            self._read(patient=True)
        finally:
            self._socket.setblocking(False)

    def receive(self, now_s: float) -> list[Received]:
        messages: list[Received] = []
        for content, is_binary in self._read():
            try:
                message = content if is_binary else msgspec.json.decode(content, type=Envelope)
                if isinstance(message, Envelope) and message.topic == self._probe_topic:
                    self._take_probe(msgspec.json.decode(message.msg, type=Probe), now_s)
                else:
                    messages.append((message, self._current_at_s))
            except MALFORMED:
                messages.append((None, self._current_at_s))
        if self._first_probe_s is None:
            self._first_probe_s = now_s
        if now_s - self._probe_s >= PROBE_EVERY_S - 1e-6:
            self._probe_s = now_s
            self.publish(self._probe_topic, ros_outgoing.probe(self._token, now_s))
        self._flush()
        if now_s - max(self._first_probe_s, self._current_at_s) > SILENT_AFTER_S:
            raise DeviceError(
                f"rosbridge at {self._url} is silent, or over {SILENT_AFTER_S:g} s behind. Check its cable and load. "
                "If this comes with each journey, start it with send_action_goals_in_new_thread:=true."
            )
        return messages

    def _take_probe(self, probe: Probe, now_s: float) -> None:
        if probe.header.frame_id == self._token and self._current_at_s < probe.point.x <= self._probe_s:
            self._current_at_s = probe.point.x
            self.clock.learn(probe.point.x, probe.header.stamp_s, now_s)

    def close(self) -> None:
        with contextlib.suppress(DeviceError):
            if self._protocol.state is State.OPEN:
                self._protocol.send_close()
                self._flush()
                self._read()  # unread data would make the kernel reset the link, and lose what we last sent
        self._socket.close()

    def _read(self, patient: bool = False) -> list[tuple[bytes, bool]]:
        """Each whole message, and whether it is binary."""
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
            if frame.opcode in (Opcode.TEXT, Opcode.BINARY, Opcode.CONT):
                if frame.opcode is not Opcode.CONT:
                    self._is_binary = frame.opcode is Opcode.BINARY
                self._message += frame.data
                if frame.fin:
                    messages.append((bytes(self._message), self._is_binary))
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
