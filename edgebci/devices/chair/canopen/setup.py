"""Sets a drive up by SDO, and proves that it will stop by itself if the host falls silent.

Every entry fits an expedited transfer, so this needs none of the threads of a whole CANopen stack.
"""

import struct
from collections.abc import Callable

from edgebci.devices.chair.can_bus import CanBus, Frame
from edgebci.devices.chair.canopen import profile
from edgebci.devices.chair.canopen.profile import Entry
from edgebci.formats.errors import BadInput, DeviceError

DEADMAN_MS = 150
HEARTBEAT_MS = 50
_REPLY_TIMEOUT_S = 0.5
_POLL_S = 0.002

_SDO = struct.Struct("<BHBI")
_UPLOAD, _DOWNLOAD, _ABORT = 0x40, 0x23, 0x80


class Node:
    def __init__(self, bus: CanBus, number: int, sleep: Callable[[float], None]) -> None:
        self._bus = bus
        self._number = number
        self._sleep = sleep

    def read(self, entry: Entry) -> int:
        return self._exchange(_UPLOAD, entry, 0) % 256**entry.size

    def write(self, entry: Entry, value: int) -> None:
        self._exchange(_DOWNLOAD | (4 - entry.size) << 2, entry, value)

    def _exchange(self, command: int, entry: Entry, value: int) -> int:
        request = _SDO.pack(command, entry.number, entry.sub, value)
        self._bus.send(Frame(profile.SDO_REQUEST + self._number, request))
        reply = self._await(
            profile.SDO_REPLY, lambda data: len(data) == _SDO.size and data[1:4] == request[1:4]
        )
        answer, _, _, result = _SDO.unpack(reply)
        if answer == _ABORT:
            raise BadInput(
                f"CANopen node {self._number} refuses object {entry} (abort code {result:08X}), which edgebci "
                "needs. Check the drive against the list in docs/setup/chairs.md."
            )
        return int(result)

    def _await(self, function: int, is_wanted: Callable[[bytes], bool]) -> bytes:
        for _ in range(round(_REPLY_TIMEOUT_S / _POLL_S)):
            for frame in self._bus.receive():
                if frame.id == function + self._number and is_wanted(frame.data):
                    return frame.data
            self._sleep(_POLL_S)
        raise DeviceError(
            f"CANopen node {self._number} does not answer on {self._bus.name}. Check its power, its node number "
            "in [chair.canopen], and the bit rate."
        )

    def configure(self, host_node: int, with_inputs: bool) -> None:
        """Leaves the drive stopped. Raises BadInput if it cannot be made safe."""
        if self.read(profile.DEVICE_TYPE) & 0xFFFF != 402:
            raise BadInput(f"CANopen node {self._number} is not a CiA 402 drive. Correct [chair.canopen].")
        self.write(profile.CONTROLWORD, profile.Control.QUICK_STOP)
        self.write(profile.TARGET_VELOCITY, 0)
        self._bus.send(Frame(profile.NMT, bytes([profile.NMT_PRE_OPERATIONAL, self._number])))
        self.write(profile.WATCHED_HEARTBEAT, 0)  # a drive refuses a second entry for the same node
        for entry, value in (
            (profile.MODE, profile.PROFILE_VELOCITY),
            (profile.QUICK_STOP_REACTION, profile.QUICK_STOP_THEN_DISABLE),
            (profile.LINK_LOSS_REACTION, profile.QUICK_STOP_ON_LINK_LOSS),
            (profile.WATCHED_HEARTBEAT, host_node << 16 | DEADMAN_MS),
            (profile.OWN_HEARTBEAT_MS, HEARTBEAT_MS),
        ):
            self.write(entry, value)
            if (kept := self.read(entry)) != value:
                raise BadInput(
                    f"CANopen node {self._number} keeps {kept:#x} in object {entry} instead of {value:#x}, so it "
                    "might not stop by itself. Check the drive against the list in docs/setup/chairs.md."
                )
        commands = [profile.CONTROLWORD, profile.TARGET_VELOCITY]
        reports = [profile.STATUSWORD, profile.DIGITAL_INPUTS] if with_inputs else [profile.STATUSWORD]
        self._map(profile.RPDO_SETUP, profile.RPDO, profile.PDO_AT_ONCE, commands)
        self._map(profile.TPDO_SETUP, profile.TPDO, profile.PDO_ON_SYNC, reports)
        self._bus.send(Frame(profile.NMT, bytes([profile.NMT_START, self._number])))
        self._await(profile.HEARTBEAT, lambda data: data == bytes([profile.OPERATIONAL]))

    def _map(self, setup: int, function: int, timing: int, entries: list[Entry]) -> None:
        mapping = setup + profile.MAPPING_OFFSET
        self.write(Entry(setup, 1, 4), profile.PDO_OFF | function + self._number)
        self.write(Entry(setup, 2, 1), timing)
        self.write(Entry(mapping, 0, 1), 0)
        for position, entry in enumerate(entries, start=1):
            self.write(Entry(mapping, position, 4), entry.mapping)
        self.write(Entry(mapping, 0, 1), len(entries))
        self.write(Entry(setup, 1, 4), function + self._number)
