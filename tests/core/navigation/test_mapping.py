from dataclasses import replace

import numpy as np
import pytest

from edgebci.core.navigation import mapping
from edgebci.core.navigation.mapping import build_map
from edgebci.core.navigation.pose_graph import Link, relax
from edgebci.core.navigation.poses import apart_m, compose, relative
from edgebci.core.navigation.tracking import Tracker
from edgebci.formats.errors import BadInput
from edgebci.formats.motion import Pose
from edgebci.formats.site.occupancy import FREE, OCCUPIED, UNKNOWN
from edgebci.rig.sim.homes import home, pushed, scanned

POSES = pushed(rate_hz=4)


@pytest.fixture(scope="module")
def scans():
    return scanned(home(), POSES, 4, 240, 270, guide_m=1)


def test_a_home_is_mapped_well_enough_to_drive_on_and_without_the_person(scans):
    floor = build_map(scans).floor
    truth = [relative(POSES[0], pose) for pose in POSES]
    assert all(floor.cells[floor.index(pose.x_m, pose.y_m)] == FREE for pose in truth)
    assert floor.cells[floor.index(4.5, 2.5)] == UNKNOWN  # inside the cupboards
    row, column = floor.index(6, 1.3)
    assert (floor.cells[row - 1 : row + 2, column - 20 : column + 20] == OCCUPIED).any(axis=0).all()
    tracker = Tracker(floor, Pose())
    fixes = [tracker.step(scan) for scan in scanned(home(), POSES, 4, 180, seed=1)]
    assert not any(fix.lost for fix in fixes[2:])
    assert max(apart_m(fix.pose, pose) for fix, pose in zip(fixes, truth, strict=True)) < 0.1


def test_a_loop_is_closed_though_the_odometry_veers(scans, monkeypatch):
    class Veering(mapping.Odometry):
        own = Pose()

        def step(self, t, cloud):
            shown, self.pose = self.pose, self.own
            super().step(t, cloud)
            moved, self.own = relative(self.own, self.pose), self.pose
            self.pose = compose(shown, compose(moved, Pose(0, 0, 0.0006)))

    monkeypatch.setattr(mapping, "Odometry", Veering)
    end = relative(POSES[0], POSES[-1])
    assert apart_m(build_map(scans).path[-1], end) < 0.08
    monkeypatch.setattr(mapping, "_LOOP_WITHIN_M", 0)
    untied = build_map(scans)
    assert untied.ties == 0 and apart_m(untied.path[-1], end) > 0.3


def test_a_false_tie_is_outvoted():
    line, sure = [Pose(k, 0, 0) for k in range(8)], 2500 * np.eye(3)
    links = [Link(k, k + 1, Pose(1, 0, 0), sure) for k in range(7)] + [Link(0, 7, Pose(5, 0, 0), sure)]
    assert relax(line, links, 8)[-1].x_m == pytest.approx(5.25)
    assert relax(line, links, 8, doubting=True)[-1].x_m > 6.9


def test_a_blind_stretch_is_reported_and_a_blind_ride_refused(scans):
    covered = [replace(scan, ranges=scan.ranges * np.nan) for scan in scans[:30]]
    assert build_map(scans[:9] + covered[9:15] + scans[15:30]).blind_s == [2]
    with pytest.raises(BadInput, match="No scan shows any walls"):
        build_map(covered)
