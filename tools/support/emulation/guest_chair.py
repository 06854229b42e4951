"""Runs inside the machine: an emulated bridge on vcan0, slowed by the factor given. It prints what its motors do."""

import sys
import time

import can

from edgebci.devices.chair.messages import Output
from edgebci.rig.sim.devices.board import EmulatedBoard
from edgebci.rig.sim.devices.bridged_chair import BridgedChair
from edgebci.rig.sim.devices.can_adapters import serve

time_scale = float(sys.argv[1])
chair, moving = BridgedChair(EmulatedBoard("can", Output.SABERTOOTH)), False
with can.Bus("vcan0", "socketcan") as bus:
    while True:
        serve(chair, bus, time.monotonic() / time_scale)
        if any(chair.velocity) != moving:
            moving = not moving
            print("motors turning" if moving else "motors still", flush=True)
        time.sleep(0.005 * time_scale)
