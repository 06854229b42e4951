"""The ride log's layout: a magic line, a header record, then a record a tick. docs/setup/ride-log.md describes it."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import msgspec

from edgebci.formats.bundle.archive import MAX_BUNDLE_BYTES
from edgebci.formats.errors import BadInput
from edgebci.formats.inputs import AnyInput, Input
from edgebci.formats.setup import Setup

MAGIC = b"edgebci ride log\n"
# Raised when the layout changes, and when the engine would decide otherwise on the same inputs.
VERSION = 2
MAX_RECORD_BYTES = 2 * MAX_BUNDLE_BYTES
_PREFIX = struct.Struct("<II")  # the payload's length and CRC-32
_T = TypeVar("_T")


class Samples(Input, frozen=True, tag="samples"):
    data: bytes  # samples x channels, little-endian float32 microvolts


class _Version(msgspec.Struct):
    version: int


class Header(_Version):
    release: str  # of edgebci
    started: str  # ISO 8601, by the chair's clock
    setup: Setup
    bundle: bytes  # the whole file, so that a log needs nothing else


class TickRecord(msgspec.Struct, array_like=True):
    inputs: list[AnyInput | Samples]
    events: list[dict[str, Any]]
    motion: tuple[float, float, int]


def framed(payload: bytes) -> bytes:
    return _PREFIX.pack(len(payload), zlib.crc32(payload)) + payload


def is_ride_log(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    except OSError:
        return False


class RideLog:
    """Reads in constant memory. A log that a power cut tore is whole up to its last complete record."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.unread_bytes = 0  # after the last whole record; known once `ticks` is exhausted
        try:
            with path.open("rb") as file:
                payload = _read_record(file) if file.read(len(MAGIC)) == MAGIC else None
                self._first_tick = file.tell()
        except OSError as error:
            raise BadInput(
                f"Cannot read {path}: {error.strerror}. Check the path and its permissions."
            ) from error
        if payload is None:
            raise BadInput(
                f"{path} is not a ride log, or ends before its header. `edgebci log list` shows them."
            )
        if (version := self._decode(payload, _Version).version) > VERSION:
            raise BadInput(
                f"{path} is a version {version} ride log, and this edgebci reads {VERSION}. Update edgebci."
            )
        self.header = self._decode(payload, Header)

    def ticks(self) -> Iterator[TickRecord]:
        with self.path.open("rb") as file:
            position = file.seek(self._first_tick)
            while (payload := _read_record(file)) is not None:
                position = file.tell()
                yield self._decode(payload, TickRecord)
            self.unread_bytes = file.seek(0, 2) - position

    def _decode(self, payload: bytes, kind: type[_T]) -> _T:
        try:
            return msgspec.msgpack.decode(payload, type=kind)
        except (msgspec.DecodeError, RecursionError) as error:
            raise BadInput(
                f"{self.path} holds a record that cannot be read ({error}). Update edgebci."
            ) from error


def _read_record(file: BinaryIO) -> bytes | None:
    prefix = file.read(_PREFIX.size)
    if len(prefix) < _PREFIX.size:
        return None
    length, checksum = _PREFIX.unpack(prefix)
    if not 0 < length <= MAX_RECORD_BYTES:  # a file system may fill a torn tail with zeros
        return None
    payload = file.read(length)
    return payload if len(payload) == length and zlib.crc32(payload) == checksum else None
