"""The bridge's messages and their serial framing. firmware_bridge/core is the other end; see docs/setup/bridge.md."""

import struct
from binascii import crc_hqx
from enum import IntEnum
from typing import NamedTuple

from cobs import cobs

PROTOCOL_VERSION = 1
UNITS = 100  # of velocity on the wire, for each m/s or rad/s
MAX_VELOCITY = 127
BATTERY_UNKNOWN = 255
OPEN_STOP_SWITCH = 0x10
OPEN_CARER = 0x20
RIDER_PRESSING = 0x40
CAN_BASE = 0x100
DATA_BYTES = 8
FRAME_BYTES = 11

_STATE_BITS = 0x0F
_MOTION = struct.Struct("<bbBBH")


class Kind(IntEnum):
    STOP = 1
    ARM = 2
    DRIVE = 3
    STATUS = 4
    INFO = 5


class State(IntEnum):
    """Every state but the first is a stop, named by its cause."""

    ARMED = 0
    POWER_ON = 1
    WATCHDOG = 2
    HOST_STOP = 3
    DEADMAN = 4
    STOP_SWITCH = 5
    CARER = 6
    RIDER_SWITCH = 7


class Output(IntEnum):
    SWITCHES = 1
    SABERTOOTH = 2


class Message(NamedTuple):
    """As it travels, which may be damaged."""

    kind: int
    data: bytes


class Command(NamedTuple):
    kind: int
    linear: int = 0
    angular: int = 0
    counter: int = 0
    key: int = 0
    stamp_ms: int = 0


class Status(NamedTuple):
    linear: int
    angular: int
    state: int
    open_contacts: int  # OPEN_STOP_SWITCH, OPEN_CARER and RIDER_PRESSING
    key: int
    stamp_ms: int


class Info(NamedTuple):
    version: int
    output: int
    forward_cap: int
    reverse_cap: int
    turn_cap: int
    battery_percent: int


def _crc(kind: int, body: bytes) -> bytes:
    return crc_hqx(bytes([kind]) + body, 0xFFFF).to_bytes(2, "little")


def encode(content: Command | Status | Info) -> Message:
    if isinstance(content, Command):
        kind, body = content.kind, _MOTION.pack(*content[1:])
    elif isinstance(content, Status):
        linear, angular, state, open_contacts, key, stamp_ms = content
        kind, body = Kind.STATUS, _MOTION.pack(linear, angular, state | open_contacts, key, stamp_ms)
    else:
        kind, body = Kind.INFO, bytes(content)
    return Message(kind, body + _crc(kind, body))


def decode(message: Message) -> Command | Status | Info | None:
    """None if the message is damaged, or of a kind that we do not know."""
    kind, body = message.kind, message.data[:-2]
    if not Kind.STOP <= kind <= Kind.INFO or len(message.data) != DATA_BYTES:
        return None
    if message.data[-2:] != _crc(kind, body):
        return None
    if kind == Kind.INFO:
        return Info(*body)
    if kind == Kind.STATUS:
        linear, angular, state, key, stamp_ms = _MOTION.unpack(body)
        return Status(linear, angular, state & _STATE_BITS, state & ~_STATE_BITS, key, stamp_ms)
    return Command(kind, *_MOTION.unpack(body))


def framed(message: Message) -> bytes:
    return bytes(cobs.encode(bytes([message.kind]) + message.data)) + b"\0"


class Deframer:
    """Finds the messages in a serial stream, however it is cut up. Holds one frame at most."""

    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, received: bytes) -> list[Message]:
        *frames, unfinished = (self._unfinished + received).split(b"\0")
        self._unfinished = unfinished[:FRAME_BYTES]  # enough to know that it is too long
        messages = []
        for frame in frames:
            if len(frame) == FRAME_BYTES - 1:
                try:
                    content = cobs.decode(frame)
                except cobs.DecodeError:
                    continue
                messages.append(Message(content[0], content[1:]))
        return messages
