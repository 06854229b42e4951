"""Drives the bridge of firmware_bridge/, over a serial port or CAN."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from edgebci.devices.chair import messages
from edgebci.devices.chair.caps import Caps
from edgebci.devices.chair.messages import Command, Info, Kind, Message, Output, State, Status
from edgebci.devices.chair.permit import Permit, Phase
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.inputs import ChairStatus
from edgebci.formats.motion import Motion

ARMING_TIMEOUT_S = 0.5
SILENCE_STOPS_S = 0.15
SILENCE_REOPENS_S = 1.0
GREETING_TIMEOUT_S = 4.0  # opening an Arduino's port restarts it, through its bootloader
_GREETING_POLL_S = 0.02

_STOP_SWITCH = "The stop switch was pressed, or its wire is broken."
_CARER = "A carer has taken over."
_CAUSES: dict[int, str] = {
    State.POWER_ON: "The bridge restarted.",
    State.WATCHDOG: "The bridge's program hung, and it restarted.",
    State.DEADMAN: "Commands did not reach the chair in time.",
    State.STOP_SWITCH: _STOP_SWITCH,
    State.CARER: _CARER,
}


class Link(Protocol):
    """Carries messages. Every method but `close` may raise DeviceError, and only `open` may wait."""

    name: str

    def open(self) -> None: ...

    def send(self, message: Message) -> None: ...

    def receive(self) -> list[Message]: ...

    def close(self) -> None: ...


class BridgeChair:
    def __init__(self, link: Link, caps: Caps, sleep: Callable[[float], None]) -> None:
        self._link = link
        self._caps = caps
        self._sleep = sleep
        self._permit = Permit(ARMING_TIMEOUT_S)
        self._key: int | None = None  # the bridge's key that the present permit is bound to
        self._counter = 0
        self._one_speed = False
        self._status: Status | None = None
        self._heard_s: float | None = None
        self._battery: float | None = None

    def open(self) -> None:
        self.close()
        self._link.open()
        try:
            info = self._await_info()
            _check(info, self._caps)
            self._one_speed = info.output == Output.SWITCHES
        except (DeviceError, BadInput):
            self.close()
            raise

    def _await_info(self) -> Info:
        # Only listen: bytes sent now would go to the bootloader, or to whatever else is on this port.
        for _ in range(round(GREETING_TIMEOUT_S / _GREETING_POLL_S)):
            for message in self._link.receive():
                if isinstance(info := messages.decode(message), Info):
                    return info
            self._sleep(_GREETING_POLL_S)
        raise DeviceError(
            f"No bridge answers on {self._link.name}. Check its cable and power, that its firmware is loaded, "
            "and chair.port."
        )

    def send(self, motion: Motion, now_s: float) -> None:
        if self._permit.follow(motion, now_s):
            self._key = None
        status = self._status
        if self._permit.live and self._key is None and status and status.state != State.ARMED:
            self._key = status.key
        self._counter = (self._counter + 1) % 256
        if not self._permit.live or self._key is None or status is None:
            command = Command(Kind.STOP, counter=self._counter)
        elif self._permit.phase is Phase.ARMING:
            command = Command(Kind.ARM, 0, 0, self._counter, self._key, status.stamp_ms)
        else:
            linear, angular = _wire_units(motion.linear_mps), _wire_units(motion.angular_radps)
            command = Command(Kind.DRIVE, linear, angular, self._counter, self._key, status.stamp_ms)
        self._link.send(messages.encode(command))

    def poll(self, now_s: float) -> ChairStatus | None:
        newest, pressed = None, False
        for message in self._link.receive():
            report = messages.decode(message)
            if isinstance(report, Info):
                known = report.battery_percent <= 100
                self._battery = report.battery_percent / 100 if known else None
            # A link that repeats one status says nothing about the chair.
            elif isinstance(report, Status) and report != self._status:
                pressed |= _rider_pressed(report, self._status)
                self._status = newest = report
                self._follow(report, pressed)
        if newest or self._heard_s is None:
            self._heard_s = now_s
        if newest is None:
            self._bear_silence(now_s - self._heard_s)
            return None
        return ChairStatus(
            armed=self._permit.phase is Phase.ARMED,
            fault=_contact_fault(newest) or self._permit.fault,
            override=bool(_contact_fault(newest)) or self._permit.overridden,
            battery=self._battery,
            rider_switch=pressed,
            one_speed=self._one_speed,
        )

    def _follow(self, status: Status, pressed: bool) -> None:
        if fault := _contact_fault(status):
            self._permit.spend(fault, by_carer=True)
        elif pressed:
            self._permit.spend("")  # the rider's own stop is no fault
        elif self._key is None:
            return
        elif status.key == self._key and status.state == State.ARMED:
            self._permit.confirm()
        elif status.key != self._key or self._permit.phase is Phase.ARMED:
            cause = _CAUSES.get(status.state, "The bridge stopped the chair.")
            self._permit.spend(cause, by_carer=status.state in (State.STOP_SWITCH, State.CARER))

    def _bear_silence(self, silence_s: float) -> None:
        if silence_s > SILENCE_STOPS_S:
            self._permit.spend("The chair stopped answering.")
        if silence_s > SILENCE_REOPENS_S:
            raise DeviceError(f"The bridge on {self._link.name} has gone silent. Check its cable and power.")

    def close(self) -> None:
        self._permit.spend("The link to the chair was lost.")
        if self._status:
            with suppress(DeviceError):
                self._link.send(messages.encode(Command(Kind.STOP)))
        self._link.close()
        self._status = self._heard_s = self._battery = None


def _contact_fault(status: Status) -> str:
    if status.open_contacts & messages.OPEN_STOP_SWITCH:
        return _STOP_SWITCH
    return _CARER if status.open_contacts & ~messages.RIDER_PRESSING else ""


def _rider_pressed(status: Status, before: Status | None) -> bool:
    """A tap between two reports shows as a new key."""
    tapped = before is not None and status.key != before.key and status.state == State.RIDER_SWITCH
    return tapped or bool(status.open_contacts & messages.RIDER_PRESSING)


def _wire_units(velocity: float) -> int:
    """Rounded toward zero, so that the chair never exceeds the request. 0.29 * 100 still has to make 29."""
    units = min(abs(velocity) * messages.UNITS + 1e-6, messages.MAX_VELOCITY)
    return int(math.copysign(units, velocity))


def _check(info: Info, caps: Caps) -> None:
    if info.version != messages.PROTOCOL_VERSION or info.output not in tuple(Output):
        raise BadInput(
            f"The bridge speaks protocol {info.version} with output {info.output}, which this edgebci does not "
            "know. Load the firmware that came with it (docs/setup/bridge.md)."
        )
    for key, asked, built, constant in (
        ("max_speed_mps", caps.forward_mps, info.forward_cap, "FORWARD_CAP_CMPS"),
        ("max_reverse_mps", caps.reverse_mps, info.reverse_cap, "REVERSE_CAP_CMPS"),
        ("max_turn_radps", caps.turn_radps, info.turn_cap, "TURN_CAP_CRADPS"),
    ):
        setting, bridge_cap = f"safety.{key} is {asked:g}", built / messages.UNITS
        if info.output == Output.SWITCHES and 0 < _wire_units(asked) < built:
            raise BadInput(
                f"{setting}, but this chair is driven by switches and has one speed, {bridge_cap:g}. Raise the "
                f"setting, or slow the chair's own profile and rebuild the bridge with a lower {constant}."
            )
        if info.output == Output.SABERTOOTH and _wire_units(asked) > built:
            raise BadInput(
                f"{setting}, above the bridge's own cap of {bridge_cap:g}. Lower the setting, or rebuild the "
                f"bridge with a higher {constant}."
            )
    if info.output == Output.SWITCHES and caps.tired_share < 1:
        raise BadInput(
            f"safety.tired_speed_share is {caps.tired_share:g}, but this chair is driven by switches and cannot go "
            "slower, so a tired rider would be stranded. Set it to 1."
        )
