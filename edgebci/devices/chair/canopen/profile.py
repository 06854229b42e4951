"""The numbers of CiA 301 (CANopen) and CiA 402 (drives) that the chair uses."""

from enum import Enum, IntEnum
from typing import NamedTuple

# Identifiers. All but the first two add the node number.
NMT, SYNC = 0x000, 0x080
TPDO, RPDO, SDO_REPLY, SDO_REQUEST, HEARTBEAT = 0x180, 0x200, 0x580, 0x600, 0x700

NEXT_PDO = 0x100  # from the identifier of one PDO to that of the next
NEXT_AXIS = 0x800  # from a first motor's objects to a second's

NMT_START, NMT_PRE_OPERATIONAL = 0x01, 0x80
BOOTED, OPERATIONAL, PRE_OPERATIONAL = 0x00, 0x05, 0x7F  # in a heartbeat

PDO_OFF = 1 << 31
PDO_ON_SYNC, PDO_AT_ONCE = 1, 255
PROFILE_VELOCITY = 3
FAULT_ON_LINK_LOSS, QUICK_STOP_ON_LINK_LOSS = 1, 3
QUICK_STOP_THEN_DISABLE = 2
STAY_OPERATIONAL = 1


class Entry(NamedTuple):
    """In a node's object dictionary."""

    number: int  # the index
    sub: int
    size: int  # bytes

    @property
    def mapping(self) -> int:
        return self.number << 16 | self.sub << 8 | self.size * 8

    def plus(self, offset: int) -> "Entry":
        return self._replace(number=self.number + offset)

    def __str__(self) -> str:
        return f"{self.number:04X}:{self.sub}"


DEVICE_TYPE = Entry(0x1000, 0, 4)
GUARD_TIME_MS = Entry(0x100C, 0, 2)
LIFE_TIME_FACTOR = Entry(0x100D, 0, 1)
WATCHED_HEARTBEAT = Entry(0x1016, 1, 4)
OWN_HEARTBEAT_MS = Entry(0x1017, 0, 2)
ERROR_BEHAVIOUR = Entry(0x1029, 1, 1)
RPDO_DEADLINE_MS = Entry(0x1400, 5, 2)
LINK_LOSS_REACTION = Entry(0x6007, 0, 2)
CONTROLWORD = Entry(0x6040, 0, 2)
STATUSWORD = Entry(0x6041, 0, 2)
QUICK_STOP_REACTION = Entry(0x605A, 0, 2)
MODE = Entry(0x6060, 0, 1)
DIGITAL_INPUTS = Entry(0x60FD, 0, 4)
TARGET_VELOCITY = Entry(0x60FF, 0, 4)
RPDO_SETUP, TPDO_SETUP = 0x1400, 0x1800  # of the first PDO each way
MAPPING_OFFSET = 0x200  # from a PDO's set-up to its mapping


class Control(IntEnum):
    QUICK_STOP = 0x02
    SHUTDOWN = 0x06
    SWITCH_ON = 0x07
    ENABLE = 0x0F
    RESET_FAULT = 0x80


class DriveState(Enum):
    """The bits of the statusword to look at, and what they read."""

    DISABLED = (0x4F, 0x40)
    READY = (0x6F, 0x21)
    SWITCHED_ON = (0x6F, 0x23)
    ENABLED = (0x6F, 0x27)
    QUICK_STOPPING = (0x6F, 0x07)
    FAULT = (0x4F, 0x08)
    REACTING_TO_FAULT = (0x4F, 0x0F)
    NOT_READY = (0x00, 0x00)  # matches whatever the others do not


_STATES = tuple(
    next(state for state in DriveState if bits & state.value[0] == state.value[1]) for bits in range(0x80)
)


def drive_state(statusword: int) -> DriveState:
    return _STATES[statusword & 0x7F]


def nmt_state(heartbeat: bytes) -> int | None:
    """An answer to a guard request also toggles its top bit."""
    return heartbeat[0] & 0x7F if len(heartbeat) == 1 else None
