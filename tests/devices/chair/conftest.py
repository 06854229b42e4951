"""A driver and an emulated chair on a real pseudo-terminal, stepped together on a clock of the test's own."""

import pytest

from edgebci.devices.chair.caps import Caps
from edgebci.devices.chair.messages import Output
from edgebci.devices.chair.registry import create
from edgebci.formats.motion import Motion
from edgebci.rig.sim.devices.board import EmulatedBoard
from edgebci.rig.sim.devices.chairs import plug_bridge, plug_canopen

CAPS = Caps(0.5, 0.25, 0.6)


class Bench:
    def __init__(self, plugged, caps):
        self.device, self.port, self.settings = plugged.device, plugged.port, plugged.settings
        self.now_s = 0.0
        self.status = None  # the newest
        self.moved = False  # since this was last cleared
        self.chair = create(plugged.settings, caps, self.wait)

    @property
    def neutral(self):
        return self.device.velocity == (0, 0)

    def wait(self, duration_s):
        """Time passes with the host doing nothing."""
        for _ in range(round(duration_s / 0.002)):
            self.now_s += 0.002
            self.port.step(self.now_s)
            self.moved |= not self.neutral

    def run(self, motion, duration_s):
        """The control loop. Returns what each tick's poll gave."""
        reports = []
        for _ in range(round(duration_s / 0.02)):
            reports.append(self.chair.poll(self.now_s))
            self.status = reports[-1] or self.status
            self.chair.send(motion, self.now_s)
            self.wait(0.02)
        return reports

    def get_moving(self, permit=1):
        motion = Motion(0.5, 0, permit)
        self.run(Motion(), 0.1)
        self.run(motion, 0.8)
        assert self.device.velocity == pytest.approx((0.5, 0), abs=0.02)
        return motion

    def stays_still(self, motion, duration_s=0.3):
        self.moved = not self.neutral
        self.run(motion, duration_s)
        return not self.moved


@pytest.fixture
def make_bench(tmp_path):
    made = []

    def make(kind, caps=CAPS, opened=True):
        link = tmp_path / f"chair{len(made)}"
        if kind == "canopen":
            plugged = plug_canopen(link)
        else:
            host_link, output = kind.split("-")
            plugged = plug_bridge(link, EmulatedBoard(host_link, Output[output.upper()]))
        made.append(Bench(plugged, caps))
        if opened:
            made[-1].chair.open()
        return made[-1]

    yield make
    for bench in made:
        bench.chair.close()
        bench.port.unplug()
