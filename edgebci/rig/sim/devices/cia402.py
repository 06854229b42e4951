"""A chair on two CiA 402 drives. They start as drives do from the factory: watching nothing, mapping little."""

import struct

from edgebci.devices.chair.can_bus import Frame
from edgebci.devices.chair.canopen import profile
from edgebci.devices.chair.canopen.profile import DriveState, Entry
from edgebci.formats.settings.chair import CanopenSettings

SETTINGS = CanopenSettings(
    track_m=0.56, left_units_per_mps=-2000.0, right_units_per_mps=2000.0, override_inputs=1 << 16
)
QUICK_STOP_S = 0.05
MAKERS_TIMEOUT_MS = Entry(0x2000, 0, 2)
_NO_SUCH_OBJECT, _WRONG_LENGTH, _NOT_NOW, _BAD_COMMAND = 0x06020000, 0x06070010, 0x08000022, 0x05040001
_POWERED = (DriveState.READY, DriveState.SWITCHED_ON, DriveState.ENABLED)


class Drive:
    def __init__(self, node: int) -> None:
        self.node = node
        self.sent: list[Frame] = []
        self.broken = False  # a fault that a reset does not clear
        self.ignores: set[Entry] = set()  # writes to these are acknowledged and forgotten
        self.lacks: set[Entry] = set()
        self.stops_unasked = False  # it faults when the host is lost, whatever 6007 says
        self._now_s = 0.0
        self.restart()

    def restart(self) -> None:
        self.state = DriveState.DISABLED
        self.nmt_state = profile.PRE_OPERATIONAL
        self.objects = {
            profile.DEVICE_TYPE: 0x00020000 | 402,
            profile.WATCHED_HEARTBEAT: 0,
            profile.GUARD_TIME_MS: 0,
            profile.LIFE_TIME_FACTOR: 0,
            profile.OWN_HEARTBEAT_MS: 0,
            profile.ERROR_BEHAVIOUR: 0,  # go pre-operational when the host is lost
            profile.RPDO_DEADLINE_MS: 0,
            MAKERS_TIMEOUT_MS: 0,
            profile.LINK_LOSS_REACTION: 0,
            profile.CONTROLWORD: 0,
            profile.STATUSWORD: 0,
            profile.QUICK_STOP_REACTION: 6,  # stay in quick stop, from where "enable" drives on at once
            profile.MODE: 0,
            profile.DIGITAL_INPUTS: SETTINGS.override_inputs,
            profile.TARGET_VELOCITY: 0,
        }
        for setup, function in ((profile.RPDO_SETUP, profile.RPDO), (profile.TPDO_SETUP, profile.TPDO)):
            mapping = setup + profile.MAPPING_OFFSET
            self.objects |= {
                Entry(setup, 1, 4): function + self.node,
                Entry(setup, 2, 1): profile.PDO_AT_ONCE,
            }
            self.objects |= {Entry(mapping, 0, 1): 0, Entry(mapping, 1, 4): 0, Entry(mapping, 2, 4): 0}
        self._heard_s: dict[Entry, float] = {}  # by the object that times it, from the first that is heard
        self._toggle = 0
        self._beat_s = self._quick_stop_s = self._now_s
        self.sent.append(Frame(profile.HEARTBEAT + self.node, bytes([profile.BOOTED])))

    @property
    def target_velocity(self) -> int:
        if self.state is not DriveState.ENABLED or self.objects[profile.MODE] != profile.PROFILE_VELOCITY:
            return 0
        return (self.objects[profile.TARGET_VELOCITY] + 2**31) % 2**32 - 2**31

    def step(self, now_s: float) -> None:
        self._now_s = now_s
        period_s = self.objects[profile.OWN_HEARTBEAT_MS] / 1000
        if period_s and now_s - self._beat_s >= period_s:
            self._beat_s = now_s
            self.sent.append(Frame(profile.HEARTBEAT + self.node, bytes([self.nmt_state])))
        for timer, heard_s in list(self._heard_s.items()):
            factor = self.objects[profile.LIFE_TIME_FACTOR] if timer == profile.GUARD_TIME_MS else 1
            if 0 < (self.objects[timer] & 0xFFFF) * factor / 1000 <= now_s - heard_s:
                del self._heard_s[timer]
                self._lose_host()
        at_rest = self.state is DriveState.QUICK_STOPPING and now_s - self._quick_stop_s >= QUICK_STOP_S
        if at_rest and self.objects[profile.QUICK_STOP_REACTION] == profile.QUICK_STOP_THEN_DISABLE:
            self.state = DriveState.DISABLED
        if self.broken:
            self.state = DriveState.FAULT

    def _lose_host(self) -> None:
        reaction = self.objects[profile.LINK_LOSS_REACTION]
        if self.stops_unasked or reaction == profile.FAULT_ON_LINK_LOSS:
            self.state = DriveState.FAULT
        elif reaction == profile.QUICK_STOP_ON_LINK_LOSS:
            self.quick_stop()
        if self.objects[profile.ERROR_BEHAVIOUR] != profile.STAY_OPERATIONAL:
            self.nmt_state = profile.PRE_OPERATIONAL

    def quick_stop(self) -> None:
        if self.state is DriveState.ENABLED:
            self.state, self._quick_stop_s = DriveState.QUICK_STOPPING, self._now_s
        elif self.state in _POWERED:
            self.state = DriveState.DISABLED

    def deliver(self, frame: Frame) -> None:
        operational = self.nmt_state == profile.OPERATIONAL
        if frame.id == profile.NMT and frame.data[1:] in (b"\0", bytes([self.node])):
            started = frame.data[0] == profile.NMT_START
            self.nmt_state = profile.OPERATIONAL if started else profile.PRE_OPERATIONAL
        elif frame.id == profile.SDO_REQUEST + self.node and len(frame.data) == 8:
            self._serve(*struct.unpack("<BHBI", frame.data))
        elif frame.id == profile.HEARTBEAT + (self.objects[profile.WATCHED_HEARTBEAT] >> 16):
            self._heard_s[profile.WATCHED_HEARTBEAT] = self._now_s
        elif frame.remote and frame.id == profile.HEARTBEAT + self.node:
            if not self.objects[profile.OWN_HEARTBEAT_MS]:
                self._heard_s[profile.GUARD_TIME_MS] = self._now_s
                self.sent.append(Frame(frame.id, bytes([self.nmt_state | self._toggle])))
                self._toggle ^= 0x80
        elif operational and frame.id == self.objects[Entry(profile.RPDO_SETUP, 1, 4)]:
            self._heard_s[profile.RPDO_DEADLINE_MS] = self._heard_s[MAKERS_TIMEOUT_MS] = self._now_s
            self._take_pdo(frame.data)
        elif operational and frame.id == profile.SYNC:
            self._answer_sync()

    def _serve(self, command: int, number: int, sub: int, value: int) -> None:
        entry = next((entry for entry in self.objects if entry[:2] == (number, sub)), None)
        setup = number - profile.MAPPING_OFFSET
        if entry is None or entry in self.lacks:
            answer, value = 0x80, _NO_SUCH_OBJECT
        elif command == 0x40:
            answer, value = 0x43 | (4 - entry.size) << 2, self._read(entry)
        elif command & 0xF3 != 0x23:
            answer, value = 0x80, _BAD_COMMAND
        elif 4 - (command >> 2 & 3) != entry.size:
            answer, value = 0x80, _WRONG_LENGTH
        elif (
            setup in (profile.RPDO_SETUP, profile.TPDO_SETUP)
            and self.objects[Entry(setup, 1, 4)] < profile.PDO_OFF
        ):
            answer, value = 0x80, _NOT_NOW  # a PDO must be off while its mapping changes
        else:
            self._write(entry, value)
            answer, value = 0x60, 0
        self.sent.append(
            Frame(profile.SDO_REPLY + self.node, struct.pack("<BHBI", answer, number, sub, value))
        )

    def _read(self, entry: Entry) -> int:
        return int(self.state.value[1]) if entry == profile.STATUSWORD else self.objects[entry]

    def _write(self, entry: Entry, value: int) -> None:
        if entry == profile.CONTROLWORD:
            self._control(value)
        self._heard_s.pop(entry, None)
        if entry not in self.ignores:
            self.objects[entry] = value

    def _mapped(self, setup: int) -> list[Entry]:
        mapping = setup + profile.MAPPING_OFFSET
        codes = [self.objects[Entry(mapping, at + 1, 4)] for at in range(self.objects[Entry(mapping, 0, 1)])]
        return [Entry(code >> 16, code >> 8 & 0xFF, (code & 0xFF) // 8) for code in codes]

    def _take_pdo(self, data: bytes) -> None:
        entries = self._mapped(profile.RPDO_SETUP)
        if len(data) >= sum(entry.size for entry in entries):
            for entry in entries:
                self._write(entry, int.from_bytes(data[: entry.size], "little"))
                data = data[entry.size :]

    def _answer_sync(self) -> None:
        identifier = self.objects[Entry(profile.TPDO_SETUP, 1, 4)]
        if (
            self.objects[Entry(profile.TPDO_SETUP, 2, 1)] == profile.PDO_ON_SYNC
            and identifier < profile.PDO_OFF
        ):
            values = [self._read(e).to_bytes(e.size, "little") for e in self._mapped(profile.TPDO_SETUP)]
            self.sent.append(Frame(identifier, b"".join(values)))

    def _control(self, word: int) -> None:
        """The state machine of CiA 402."""
        if self.state is DriveState.FAULT:
            if word & ~self.objects[profile.CONTROLWORD] & 0x80 and not self.broken:
                self.state = DriveState.DISABLED
        elif not word & 0x02:
            self.state = DriveState.DISABLED
        elif not word & 0x04:
            self.quick_stop()
        elif self.state is DriveState.QUICK_STOPPING:
            if word & 0x0F == 0x0F and self.objects[profile.QUICK_STOP_REACTION] > 4:
                self.state = DriveState.ENABLED
        elif not word & 0x01:
            self.state = DriveState.READY
        elif self.state in _POWERED:
            self.state = DriveState.ENABLED if word & 0x08 else DriveState.SWITCHED_ON


class Cia402Chair:
    """Built to `SETTINGS`."""

    def __init__(self) -> None:
        self.left, self.right = Drive(SETTINGS.left_node), Drive(SETTINGS.right_node)

    @property
    def velocity(self) -> tuple[float, float]:
        """What the motors are told: m/s and rad/s."""
        left = self.left.target_velocity / SETTINGS.left_units_per_mps
        right = self.right.target_velocity / SETTINGS.right_units_per_mps
        return (left + right) / 2, (right - left) / SETTINGS.track_m

    def set_carer(self, intervening: bool) -> None:
        self.left.objects[profile.DIGITAL_INPUTS] = 0 if intervening else SETTINGS.override_inputs

    def step(self, now_s: float) -> None:
        self.left.step(now_s)
        self.right.step(now_s)

    def deliver(self, frame: Frame) -> None:
        self.left.deliver(frame)
        self.right.deliver(frame)

    def take_frames(self) -> list[Frame]:
        frames = self.left.sent + self.right.sent
        self.left.sent.clear()
        self.right.sent.clear()
        return frames
