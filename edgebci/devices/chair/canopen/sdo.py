"""Reads and writes a node's objects. Every one fits an expedited transfer, so this needs no CANopen stack."""

import struct
from collections.abc import Callable

from edgebci.devices.chair.can_bus import CanBus, Frame
from edgebci.devices.chair.canopen import profile
from edgebci.devices.chair.canopen.profile import Entry
from edgebci.formats.errors import BadInput, DeviceError

SEE_THE_LIST = "Check the drive against the list in docs/setup/chairs.md."
_REPLY_TIMEOUT_S = 0.5
_POLL_S = 0.002

_SDO = struct.Struct("<BHBI")
_UPLOAD, _DOWNLOAD, _ABORT = 0x40, 0x23, 0x80
_SIZE_IS_GIVEN = 0x03


class Node:
    """Each method waits for the node's answer, and raises DeviceError without one."""

    def __init__(self, bus: CanBus, number: int, sleep: Callable[[float], None]) -> None:
        self.bus, self.number, self.sleep = bus, number, sleep

    def read(self, entry: Entry) -> int:
        return self._exchange(_UPLOAD, entry, 0)[1] % (1 << 8 * entry.size)

    def write(self, entry: Entry, value: int) -> None:
        self._exchange(_DOWNLOAD | (4 - entry.size) << 2, entry, value)

    def find(self, entry: Entry) -> Entry | None:
        """The entry with the size that this node gives it, or None if it has no such object."""
        try:
            answer, _ = self._exchange(_UPLOAD, entry, 0)
        except BadInput:
            return None
        sized = answer & _SIZE_IS_GIVEN == _SIZE_IS_GIVEN
        return entry._replace(size=4 - (answer >> 2 & 3)) if sized else entry

    def keeps(self, entry: Entry, value: int) -> bool:
        """Sets an optional object. Some drives acknowledge a value and then forget it."""
        try:
            self.write(entry, value)
            return self.read(entry) == value
        except BadInput:
            return False

    def must_keep(self, entry: Entry, value: int) -> None:
        self.write(entry, value)
        if (kept := self.read(entry)) != value:
            raise BadInput(
                f"CANopen node {self.number} keeps {kept:#x} in object {entry} instead of {value:#x}. {SEE_THE_LIST}"
            )

    def command(self, nmt: int) -> None:
        self.bus.send(Frame(profile.NMT, bytes([nmt, self.number])))

    def await_frame(self, function: int, is_wanted: Callable[[bytes], bool]) -> bytes:
        for _ in range(round(_REPLY_TIMEOUT_S / _POLL_S)):
            for frame in self.bus.receive():
                if frame.id == function + self.number and is_wanted(frame.data):
                    return frame.data
            self.sleep(_POLL_S)
        raise DeviceError(
            f"CANopen node {self.number} does not answer on {self.bus.name}. Check its power, its node number "
            "in [chair.canopen], and the bit rate."
        )

    def _exchange(self, command: int, entry: Entry, value: int) -> tuple[int, int]:
        request = _SDO.pack(command, entry.number, entry.sub, value)
        self.bus.send(Frame(profile.SDO_REQUEST + self.number, request))
        reply = self.await_frame(
            profile.SDO_REPLY, lambda data: len(data) == _SDO.size and data[1:4] == request[1:4]
        )
        answer, _, _, result = _SDO.unpack(reply)
        if answer == _ABORT:
            raise BadInput(
                f"CANopen node {self.number} refuses object {entry} (abort code {result:08X}), which edgebci "
                f"needs. {SEE_THE_LIST}"
            )
        return answer, result
