"""The scenarios. docs/developing/hil.md describes each."""

import signal
from dataclasses import dataclass
from typing import Literal

from edgebci.devices.chair.messages import Output
from edgebci.rig.hil import faults
from edgebci.rig.hil.build import Build

LOST_MS = 250  # a signal, process or link
SWITCH_MS = 20
FLAT_MS = 350
NOISE_MS = 1600
GAZE_MS = 4500  # not a safety limit: safety never rests on a decoder

SERIAL = Build()
SWITCHES = Build(output=Output.SWITCHES)
CAN = Build("can", jumping_clock=True)
CANOPEN = Build("canopen")
LSL = Build(amplifier="lsl")
STEERING = Build(interface="steering")
NO_DEADMAN = Build(deadman=False)

_EEG, _CHAIR = ("amplifier", "signal"), ("chair", "drive")


@dataclass(frozen=True)
class Scenario:
    name: str
    fault: faults.Fault
    # The `cause` of the stop event must be one of these. Empty where no process is left to lock the interface.
    causes: tuple[str, ...]
    budget_ms: int = LOST_MS
    build: Build = SERIAL
    bench: Literal["same", "operator", "no"] = "same"  # how it is done with a real bridge

    @property
    def is_control(self) -> bool:
        """It must fail, which shows that the others can."""
        return not self.build.deadman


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
    Scenario("electrode-flat", faults.dead_electrode, ("signal",), FLAT_MS),
    Scenario("sustained-artefact", faults.clenched_jaw, ("signal",), NOISE_MS),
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
