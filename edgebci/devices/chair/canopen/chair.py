"""A differential drive on two CiA 402 drives in profile velocity mode.

A drive cannot tell how old a command is. So while the chair may move, each cycle (our heartbeat, two commands,
SYNC) waits until both drives have answered the last one: there is never a queue that could play late. If
the cycles cease, so does the heartbeat, and each drive makes a quick stop that only a new enable undoes.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from edgebci.devices.chair.can_bus import CanBus, Frame
from edgebci.devices.chair.canopen import profile
from edgebci.devices.chair.canopen.profile import Control, DriveState
from edgebci.devices.chair.canopen.setup import Node
from edgebci.devices.chair.caps import Caps
from edgebci.devices.chair.permit import Permit, Phase
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.inputs import ChairStatus
from edgebci.formats.motion import Motion
from edgebci.formats.settings.chair import CanopenSettings

ARMING_TIMEOUT_S = 1.0
ANSWER_TIMEOUT_S = 0.1
HEARTBEAT_TIMEOUT_S = 0.2
SILENCE_REOPENS_S = 1.0

_CARER = "A carer has stopped the chair or taken over."
_NO_HEARTBEAT = "A drive has stopped sending its heartbeat."
_STEP_UP = {
    DriveState.FAULT: Control.RESET_FAULT,
    DriveState.DISABLED: Control.SHUTDOWN,
    DriveState.READY: Control.SWITCH_ON,
    DriveState.SWITCHED_ON: Control.ENABLE,
    DriveState.ENABLED: Control.ENABLE,
}


@dataclass
class _Drive:
    side: str
    node: int
    units_per_mps: float
    lever_m: float  # wheel speed for each rad/s of turn
    state: DriveState = DriveState.NOT_READY
    answered: bool = False  # the last SYNC
    beat_s: float | None = None


class CanopenChair:
    def __init__(
        self, bus: CanBus, settings: CanopenSettings, caps: Caps, sleep: Callable[[float], None]
    ) -> None:
        self._bus = bus
        self._settings = settings
        self._caps = caps
        self._sleep = sleep
        self._permit = Permit(ARMING_TIMEOUT_S)
        self._drives: tuple[_Drive, ...] = ()
        self._asked_s: float | None = None  # when the oldest unanswered SYNC left
        self._override = False

    def open(self) -> None:
        self.close()
        settings, half_track_m = self._settings, self._settings.track_m / 2
        self._bus.open()
        try:
            for node in (settings.left_node, settings.right_node):
                with_inputs = node == settings.left_node and settings.override_inputs != 0
                Node(self._bus, node, self._sleep).configure(settings.host_node, with_inputs)
        except (DeviceError, BadInput):
            self.close()
            raise
        self._drives = (
            _Drive("left", settings.left_node, settings.left_units_per_mps, -half_track_m),
            _Drive("right", settings.right_node, settings.right_units_per_mps, half_track_m),
        )

    def send(self, motion: Motion, now_s: float) -> None:
        self._permit.follow(motion, now_s)
        if self._permit.live and self._asked_s is not None:
            return
        # A drive starts to watch our heartbeat only at the first that it hears, so that goes first.
        self._bus.send(Frame(profile.HEARTBEAT + self._settings.host_node, bytes([profile.OPERATIONAL])))
        for drive in self._drives:
            self._command(drive, motion)
            drive.answered = False
        self._bus.send(Frame(profile.SYNC, b""))
        if self._asked_s is None:
            self._asked_s = now_s

    def _command(self, drive: _Drive, motion: Motion) -> None:
        control, velocity = Control.QUICK_STOP, 0
        if self._permit.phase is Phase.ARMING:
            control = _STEP_UP.get(drive.state, Control.QUICK_STOP)
        elif self._permit.phase is Phase.ARMED:
            linear_mps = min(max(motion.linear_mps, -self._caps.reverse_mps), self._caps.forward_mps)
            turn_radps = min(max(motion.angular_radps, -self._caps.turn_radps), self._caps.turn_radps)
            control = Control.ENABLE
            velocity = int((linear_mps + turn_radps * drive.lever_m) * drive.units_per_mps)
        self._bus.send(Frame(profile.RPDO + drive.node, profile.COMMAND.pack(control, velocity)))

    def poll(self, now_s: float) -> ChairStatus | None:
        for frame in self._bus.receive():
            for drive in self._drives:
                if frame.id == profile.TPDO + drive.node:
                    self._take_report(drive, frame.data)
                elif frame.id == profile.HEARTBEAT + drive.node:
                    self._take_heartbeat(drive, frame.data, now_s)
        beating = self._supervise_heartbeats(now_s)
        if self._asked_s is None:
            return None
        if not all(drive.answered for drive in self._drives):
            self._bear_silence(now_s - self._asked_s)
            return None
        self._asked_s = None
        if all(drive.state is DriveState.ENABLED for drive in self._drives):
            self._permit.confirm()
        return ChairStatus(
            armed=self._permit.phase is Phase.ARMED,
            fault=_CARER if self._override else self._permit.fault or ("" if beating else _NO_HEARTBEAT),
            override=self._override or self._permit.overridden,
        )

    def _take_report(self, drive: _Drive, data: bytes) -> None:
        inputs = self._settings.override_inputs if drive is self._drives[0] else 0
        if len(data) < profile.STATUSWORD.size + (profile.DIGITAL_INPUTS.size if inputs else 0):
            return
        drive.answered = True
        drive.state = profile.drive_state(int.from_bytes(data[:2], "little"))
        if inputs:
            self._override = int.from_bytes(data[2:6], "little") & inputs != inputs  # normally closed
        if self._override:
            self._permit.spend(_CARER, by_carer=True)
        if self._permit.phase is Phase.ARMED and drive.state is not DriveState.ENABLED:
            faulted = drive.state in (DriveState.FAULT, DriveState.REACTING_TO_FAULT)
            self._permit.spend(f"The {drive.side} drive {'has a fault' if faulted else 'stopped by itself'}.")

    def _take_heartbeat(self, drive: _Drive, data: bytes, now_s: float) -> None:
        if data != bytes([profile.OPERATIONAL]):
            fault = f"The {drive.side} drive restarted or went off line."
            self._permit.spend(fault)
            raise DeviceError(f"{fault} If that happens again, check its power supply.")
        drive.beat_s = now_s

    def _supervise_heartbeats(self, now_s: float) -> bool:
        beating = True
        for drive in self._drives:
            if drive.beat_s is None:
                drive.beat_s = now_s
            if now_s - drive.beat_s > HEARTBEAT_TIMEOUT_S:
                self._permit.spend(_NO_HEARTBEAT)
                beating = False
        return beating

    def _bear_silence(self, silence_s: float) -> None:
        if silence_s > ANSWER_TIMEOUT_S:
            self._permit.spend("The chair stopped answering.")
        if silence_s > SILENCE_REOPENS_S:
            raise DeviceError(f"A drive on {self._bus.name} has gone silent. Check its cable and power.")

    def close(self) -> None:
        self._permit.spend("The link to the chair was lost.")
        with suppress(DeviceError):
            for drive in self._drives:
                self._command(drive, Motion())
        self._bus.close()
        self._drives, self._asked_s, self._override = (), None, False
