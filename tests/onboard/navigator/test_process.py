"""The guide's real process, with a simulated scanner and clock."""

import os
import select
import signal

import numpy as np
import pytest

from edgebci.formats.errors import BadInput
from edgebci.formats.inputs import NavigatorStatus, Scanned
from edgebci.formats.motion import Goal, Motion, Pose
from edgebci.formats.position import read_position, told_path, write_position
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.site.loading import load_site
from edgebci.formats.site.occupancy import OccupancyMap
from edgebci.onboard.navigator.process import ProcessGuide
from edgebci.onboard.runtime.lookout import Lookout
from edgebci.rig.sim.chair import SimChair
from edgebci.rig.sim.floor import FITTED, Floor
from edgebci.rig.sim.scanner import SimScanner
from edgebci.rig.sim.sites import example_site

FLAT = load_site(example_site("flat")).map
SOFA, NEAR_THE_SOFA = Pose(2.0, 2.5), Pose(2.2, 2.35, 0.1)
UNLOCKED, GOAL = Motion(permit=1), Goal(1, Pose(4, 2.5))


class Rig:
    def __init__(self, path):
        self.path, self.now_s = path, 0.0
        self.guide = ProcessGuide(FITTED, SafetySettings(), FLAT, str(path))
        self.scanner = SimScanner(SimChair(SOFA), Floor(FLAT), FITTED)
        self.lookout = Lookout(FITTED, self.scanner, self.guide)

    def run(self, seconds, motion=UNLOCKED, goal=None, patient=True):
        inputs = []
        for _ in range(round(seconds / 0.05)):
            self.now_s += 0.05
            inputs += self.lookout.poll(self.now_s, motion, goal)
            if patient and self.lookout.scan and self.lookout.guide.up:
                select.select([self.guide._socket], [], [], 30)
        return inputs

    def statuses(self, *run, **how):
        return [item for item in self.run(*run, **how) if isinstance(item, NavigatorStatus)]


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path / "position.json")
    yield rig
    rig.lookout.close()


def test_a_damaged_position_leaves_it_lost_until_it_is_told_and_then_it_is_kept(rig):
    rig.path.write_text("{")
    assert rig.statuses(1)[-1].lost and "map locate" in rig.lookout.problems["navigator"]
    write_position(told_path(rig.path), NEAR_THE_SOFA, FLAT)
    assert not rig.statuses(3)[-1].lost and not told_path(rig.path).exists() and not rig.lookout.problems
    rig.lookout.close()
    kept = read_position(rig.path, FLAT)
    assert (kept.x_m, kept.y_m) == pytest.approx((2.0, 2.5), abs=0.06)


def test_a_guide_that_hangs_asks_for_nothing_while_scans_go_on_and_is_replaced(rig):
    write_position(rig.path, NEAR_THE_SOFA, FLAT)
    assert rig.statuses(1, goal=GOAL)[-1].linear_mps > 0
    hung = rig.guide.process
    os.kill(hung.pid, signal.SIGSTOP)
    inputs = rig.run(1, goal=GOAL, patient=False)
    assert sum(isinstance(item, Scanned) and len(item.ranges) == 360 for item in inputs) == 10
    assert {status.linear_mps for status in rig.statuses(3, goal=GOAL, patient=False)} == {0}
    rig.run(1.5, patient=False)
    assert "hangs" in rig.lookout.problems["navigator"] and hung.poll() is not None
    assert not rig.statuses(2)[-1].lost
    rig.scanner.unplugged = True
    assert "unplugged" in rig.run(0.1)[0].problem
    rig.scanner.unplugged = False
    rig.guide.process.kill()
    rig.guide.process.wait()
    assert not rig.statuses(0.5) and "has ended" in rig.lookout.problems["navigator"]


def test_a_map_too_large_to_plan_on_is_refused():
    with pytest.raises(BadInput, match="nav2"):
        ProcessGuide(FITTED, SafetySettings(), OccupancyMap(np.zeros((800, 800), np.int8), 0.05)).open()
