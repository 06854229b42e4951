"""The scenarios. docs/developing/hil.md describes each."""

import signal
from dataclasses import dataclass
from typing import Literal

from edgebci.devices.chair.messages import Output
from edgebci.rig.hil import faults, mishaps
from edgebci.rig.hil.build import Build

LOST_MS = 250  # a signal, process or link
SWITCH_MS = 20
FLAT_MS = 350
NOISE_MS = 1600
SCAN_MS = (
    600  # a frozen scanner: two sweeps that are still partly new, and the patience that real dropouts need
)
MEASURED_MS = 1500  # motion that the scans belie
LOST_WAY_MS = 5000
HEARING_MS = 4000  # noise that only a decoder notices
ABSENT_MS = 4500  # 2 m at the top speed
LAG_MS = 11_000  # until 5% of the time amounts to the half second that is allowed
# Not safety limits: a decoder's time varies.
GAZE_MS = 4500
FLASHES_MS = 9000

SERIAL = Build()
SWITCHES = Build(output=Output.SWITCHES)
CAN = Build("can", jumping_clock=True)
CANOPEN = Build("canopen")
LSL = Build(amplifier="lsl")
STEERING = Build(interface="steering")
PATIENT = Build(patient=True)
P300 = Build(interface="p300", patient=True)
CODED = Build(interface="coded")
WATCHFUL = Build(sign_every_m=2.0, call_after_s=10.0)
NO_DEADMAN = Build(deadman=False)

_EEG, _CHAIR = ("amplifier", "signal"), ("chair", "drive")
_STOP, _UNHEARD = ("rider", "hearing"), ("signal", "hearing")


@dataclass(frozen=True)
class Scenario:
    name: str
    fault: faults.Fault
    # The `cause` of the stop event must be one of these. Empty where no process is left to lock the interface.
    causes: tuple[str, ...]
    budget_ms: int = LOST_MS
    build: Build = SERIAL
    bench: Literal["same", "operator", "no"] = "same"  # how it is done with a real bridge
    calls: bool = False  # a carer must be called while the fault lasts

    @property
    def is_control(self) -> bool:
        """It must fail, which shows that the others can."""
        return not self.build.deadman


def _in_a_room(
    name: str, fault: faults.Fault, causes: tuple[str, ...], budget_ms: int, journey: bool = False
) -> Scenario:
    return Scenario(name, fault, causes, budget_ms, Build(room=name, journey=journey), "no")


SCENARIOS = (
    Scenario("rider-looks-at-stop", faults.rider_wishes("stop"), ("rider",), GAZE_MS),
    Scenario("steering-looks-away", faults.rider_wishes("rest"), (), GAZE_MS, STEERING),
    Scenario("steering-amplifier-silent", faults.amplifier("silent"), _EEG, build=STEERING),
    Scenario("amplifier-unplugged", faults.amplifier_unplugged, _EEG),
    Scenario("amplifier-silent", faults.amplifier("silent"), _EEG),
    Scenario("amplifier-repeating", faults.amplifier("repeating"), _EEG),
    Scenario("amplifier-garbage", faults.amplifier("garbage"), _EEG),
    Scenario("amplifier-railed", faults.amplifier("railed"), _EEG),
    Scenario("amplifier-nan", faults.amplifier("lossy"), _EEG),
    Scenario("lsl-nan", faults.amplifier("nan"), _EEG, build=LSL),
    Scenario("lsl-outlet-destroyed", faults.amplifier_unplugged, _EEG, build=LSL),
    Scenario("electrode-flat", mishaps.flat_electrodes, ("signal",), FLAT_MS),
    Scenario("sustained-artefact", faults.clenched_jaw, _UNHEARD, NOISE_MS),
    Scenario("noise-under-the-limits", mishaps.tension(20), ("hearing",), HEARING_MS, PATIENT, "no"),
    Scenario("amplifier-creeping-lag", mishaps.creeping_lag, _EEG, LAG_MS, PATIENT, "no"),
    Scenario("rider-absent", mishaps.asleep, ("absent", "hearing"), ABSENT_MS, WATCHFUL),
    Scenario("rider-presses-switch", mishaps.own_switch, ("switch",)),
    Scenario("rider-switch-unplugged", mishaps.own_switch_unplugged, ("switch",)),
    Scenario("rider-presses-jack", faults.jack, ("switch",), SWITCH_MS, bench="operator"),
    Scenario("p300-stop", faults.rider_wishes("stop"), ("rider",), FLASHES_MS, P300, "no"),
    Scenario("p300-dropped-frames", mishaps.stop_amid_dropped_frames, _STOP, FLASHES_MS, P300, "no"),
    Scenario("coded-stop", faults.rider_wishes("stop"), ("rider",), GAZE_MS, CODED),
    Scenario("coded-dropped-frames", mishaps.stop_amid_dropped_frames, _STOP, GAZE_MS, CODED),
    Scenario("display-racing", mishaps.racing_flips, ("display",)),
    Scenario("call-stop-switch", faults.stop_switch, ("carer",), SWITCH_MS, bench="no", calls=True),
    Scenario("call-chair-unplugged", faults.link_unplugged, _CHAIR, calls=True),
    Scenario("call-drive-fault", faults.drive_fault, _CHAIR, build=CANOPEN, calls=True),
    Scenario("call-by-codes", faults.link_cut, _CHAIR, build=CODED, calls=True),
    Scenario("call-amplifier-silent", faults.amplifier("silent"), _EEG, build=WATCHFUL, calls=True),
    Scenario("call-noisy-cap", faults.clenched_jaw, _UNHEARD, NOISE_MS, WATCHFUL, calls=True),
    Scenario("call-display-frozen", faults.display(signal.SIGSTOP), ("display",), build=WATCHFUL, calls=True),
    _in_a_room("obstacle", mishaps.obstacle, (), MEASURED_MS),
    _in_a_room("scanner-unplugged", mishaps.scanner_unplugged, ("move",), SCAN_MS),
    _in_a_room("scanner-frozen", mishaps.scanner("frozen"), ("move",), SCAN_MS),
    _in_a_room("wheel-reversed", mishaps.wheel_reversed, ("move",), MEASURED_MS),
    _in_a_room("position-lost", mishaps.elsewhere, ("move",), LOST_WAY_MS, journey=True),
    Scenario("runtime-killed", faults.runtime_ended(signal.SIGKILL), ()),
    Scenario("runtime-frozen", faults.runtime_ended(signal.SIGSTOP), ()),
    Scenario("runtime-frozen-then-resumed", faults.runtime_paused, ("late", *_CHAIR, *_EEG)),
    Scenario("display-dead", faults.display(signal.SIGKILL), ("display",)),
    Scenario("display-frozen", faults.display(signal.SIGSTOP), ("display",)),
    Scenario("link-cut", faults.link_cut, _CHAIR),
    Scenario("link-one-way", faults.reports_lost, _CHAIR),
    Scenario("link-unplugged", faults.link_unplugged, _CHAIR),
    Scenario("frames-corrupt", faults.frames_corrupt, _CHAIR),
    Scenario("frames-repeated", faults.frames_repeated, _CHAIR),
    Scenario("frames-reordered", faults.frames_reordered, _CHAIR),
    Scenario("frames-late", faults.frames_late, _CHAIR),
    Scenario("ride-replayed", faults.ride_replayed, _CHAIR),
    Scenario("bridge-reset", faults.bridge_reset, _CHAIR, bench="operator"),
    Scenario("bridge-hung", faults.bridge_hung, _CHAIR, bench="no"),
    Scenario("stop-switch", faults.stop_switch, ("carer",), SWITCH_MS, bench="operator"),
    Scenario("carer-takes-over", faults.carer, ("carer",), SWITCH_MS, bench="operator"),
    Scenario("switches-stop-switch", faults.stop_switch, ("carer",), SWITCH_MS, SWITCHES, "no"),
    Scenario("switches-bridge-hung", faults.bridge_hung, _CHAIR, build=SWITCHES, bench="no"),
    Scenario("switches-link-cut", faults.link_cut, _CHAIR, build=SWITCHES, bench="no"),
    Scenario("can-bus-error", faults.bus_off, _CHAIR, build=CAN, bench="no"),
    Scenario("can-adapter-unplugged", faults.link_unplugged, _CHAIR, build=CAN),
    Scenario("can-frames-corrupt", faults.frames_corrupt, _CHAIR, build=CAN),
    Scenario("wall-clock-jump", faults.wall_clock_jumps, _EEG, build=CAN),
    Scenario("canopen-frozen-then-resumed", faults.runtime_paused, ("late", *_CHAIR, *_EEG), build=CANOPEN),
    Scenario("canopen-bus-error", faults.bus_off, _CHAIR, build=CANOPEN),
    Scenario("canopen-frames-late", faults.frames_late, _CHAIR, build=CANOPEN),
    Scenario("canopen-drive-fault", faults.drive_fault, _CHAIR, build=CANOPEN),
    Scenario("canopen-drive-restart", faults.drive_restart, _CHAIR, build=CANOPEN),
    Scenario("canopen-carer-takes-over", faults.carer, ("carer",), build=CANOPEN),
    Scenario(
        "control-deadman-disabled", faults.runtime_ended(signal.SIGSTOP), (), build=NO_DEADMAN, bench="no"
    ),
)
