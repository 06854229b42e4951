"""A differential drive on CiA 402 drives in profile velocity mode: one for each wheel, or one for both.

A drive cannot tell how old a command is. So while the chair may move, each cycle (our heartbeat, the commands,
SYNC) waits until every drive has answered the last one: there is never a queue that could play late. If
the cycles cease, so does the heartbeat, and each drive makes a stop that only a new enable undoes.
"""

from collections.abc import Callable
from contextlib import suppress

from edgebci.devices.chair.can_bus import CanBus, Frame
from edgebci.devices.chair.canopen import profile, setup
from edgebci.devices.chair.canopen.drive import Drive, Wheel, host_heartbeat
from edgebci.devices.chair.canopen.profile import DriveState
from edgebci.devices.chair.canopen.sdo import Node
from edgebci.devices.chair.canopen.trial import try_silence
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
_RESTARTED = "restarted", "check its power supply"
_OFF_LINE = "went off line, as it does when commands come late", "check the bus and the computer's load"


class CanopenChair:
    def __init__(
        self, bus: CanBus, settings: CanopenSettings, caps: Caps, sleep: Callable[[float], None]
    ) -> None:
        self._bus = bus
        self._settings = settings
        self._caps = caps
        self._sleep = sleep
        self._permit = Permit(ARMING_TIMEOUT_S)
        self._drives: tuple[Drive, ...] = ()
        self._asked_s: float | None = None  # when the oldest unanswered SYNC left
        self._override = False
        self._flaws: dict[int, str] = {}  # what the trial of each node found, if anything

    def open(self) -> None:
        self.close()
        settings, sides = self._settings, {self._settings.left_node: ["left"]}
        sides.setdefault(settings.right_node, []).append("right")
        nodes = [Node(self._bus, number, self._sleep) for number in sides]
        self._bus.open()
        try:
            found = [(node, *setup.configure(node, sides[node.number], settings)) for node in nodes]
            for node, drive, proven in found:
                if not proven:
                    self._try_once(node, drive, left=nodes[0])
            for node, drive, _ in found:
                setup.start(node, drive)
        except (DeviceError, BadInput):
            self.close()
            raise
        self._drives = tuple(drive for _, drive, _ in found)

    def _try_once(self, node: Node, drive: Drive, left: Node) -> None:
        """A trial releases the brake for a moment, so its verdict stands when the bus is opened again."""
        if node.number not in self._flaws:
            if self._settings.override_inputs and self._is_override(left.read(profile.DIGITAL_INPUTS)):
                raise DeviceError(_CARER)
            try:
                try_silence(node, drive, self._settings.host_node)
                self._flaws[node.number] = ""
            except BadInput as flaw:
                self._flaws[node.number] = str(flaw)
        if self._flaws[node.number]:
            raise BadInput(self._flaws[node.number])

    def _is_override(self, inputs: int) -> bool:
        return bool(self._settings.override_inputs & ~inputs)  # the contacts are normally closed

    def send(self, motion: Motion, now_s: float) -> None:
        self._permit.follow(motion, now_s)
        if self._permit.live and self._asked_s is not None:
            return
        # A drive starts to watch our heartbeat only at the first that it hears, so that goes first.
        self._bus.send(host_heartbeat(self._settings.host_node))
        for drive in self._drives:
            self._command(drive, motion)
            drive.answered = False
        self._bus.send(Frame(profile.SYNC, b""))
        if self._asked_s is None:
            self._asked_s = now_s

    def _command(self, drive: Drive, motion: Motion) -> None:
        if self._permit.phase is Phase.ARMING:
            frames = drive.switching_on()
        elif self._permit.phase is Phase.ARMED:
            frames = drive.driving(lambda wheel: self._velocity(wheel, motion))
        else:
            frames = drive.stopping()
        for frame in frames:
            self._bus.send(frame)

    def _velocity(self, wheel: Wheel, motion: Motion) -> int:
        settings, caps = self._settings, self._caps
        linear_mps = min(max(motion.linear_mps, -caps.reverse_mps), caps.forward_mps)
        turn_mps = min(max(motion.angular_radps, -caps.turn_radps), caps.turn_radps) * settings.track_m / 2
        if wheel.side == "left":
            return int((linear_mps - turn_mps) * settings.left_units_per_mps)
        return int((linear_mps + turn_mps) * settings.right_units_per_mps)

    def poll(self, now_s: float) -> ChairStatus | None:
        for frame in self._bus.receive():
            for drive in self._drives:
                if frame.id == profile.TPDO + drive.number:
                    self._take_report(drive, frame.data)
                elif frame.id == profile.HEARTBEAT + drive.number:
                    self._take_heartbeat(drive, frame.data, now_s)
        beating = self._supervise_heartbeats(now_s)
        if self._asked_s is None:
            return None
        if not all(drive.answered for drive in self._drives):
            self._bear_silence(now_s - self._asked_s)
            return None
        self._asked_s = None
        if all(wheel.state is DriveState.ENABLED for drive in self._drives for wheel in drive.wheels):
            self._permit.confirm()
        return ChairStatus(
            armed=self._permit.phase is Phase.ARMED,
            fault=_CARER if self._override else self._permit.fault or ("" if beating else _NO_HEARTBEAT),
            override=self._override or self._permit.overridden,
        )

    def _take_report(self, drive: Drive, data: bytes) -> None:
        if (values := drive.read_report(data)) is None:
            return
        drive.answered = True
        if profile.DIGITAL_INPUTS in values:
            self._override = self._is_override(values[profile.DIGITAL_INPUTS])
        if self._override:
            self._permit.spend(_CARER, by_carer=True)
        for wheel in drive.wheels:
            wheel.take_status(values[wheel.statusword])
            if self._permit.phase is Phase.ARMED and wheel.state is not DriveState.ENABLED:
                faulted = wheel.state in (DriveState.FAULT, DriveState.REACTING_TO_FAULT)
                self._permit.spend(
                    f"The {wheel.side} drive {'has a fault' if faulted else 'stopped by itself'}."
                )

    def _take_heartbeat(self, drive: Drive, data: bytes, now_s: float) -> None:
        """A drive that is off line is set up afresh, since it may have restarted unheard and forgotten its deadman."""
        if (state := profile.nmt_state(data)) != profile.OPERATIONAL:
            what, remedy = _RESTARTED if state == profile.BOOTED else _OFF_LINE
            self._permit.spend(f"{drive.name} {what}.")
            raise DeviceError(f"{drive.name} {what}. If that happens again, {remedy}.")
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
