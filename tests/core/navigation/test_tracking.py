import math
from dataclasses import replace

import numpy as np
import pytest

from edgebci.core.navigation.poses import apart_m, compose, inverse, relative
from edgebci.core.navigation.tracking import Tracker
from edgebci.formats.motion import Pose
from edgebci.formats.scans import Scan, read_scans
from edgebci.formats.site.map_file import read_map
from edgebci.rig.sim.homes import home, pushed, scanned

HOME = home()
CORNER = ((8.5, 1.5), (10.5, 1.5), (10.5, 3.5))
POSES = pushed(CORNER)
SCANS = scanned(HOME, POSES, beams=240)


def run(scans, *arguments):
    tracker = Tracker(*arguments)
    return [tracker.step(scan) for scan in scans]


def blank(scan):
    return replace(scan, ranges=np.full(len(scan.ranges), np.nan))


def test_pose_arithmetic_undoes_itself():
    a, b = Pose(1, -2, 3), Pose(-0.5, 4, -2.5)
    back = compose(a, relative(a, b))
    assert (back.x_m, back.y_m, back.heading_rad) == pytest.approx((-0.5, 4, -2.5))
    assert apart_m(compose(a, inverse(a)), Pose()) < 1e-12


@pytest.mark.parametrize(("rate_hz", "beams", "view_deg"), [(10, 450, 360), (3, 120, 180), (5, 1440, 270)])
def test_any_scanner_is_followed_with_someone_walking_ahead(rate_hz, beams, view_deg):
    poses = pushed(CORNER, rate_hz)
    fixes = run(scanned(HOME, poses, rate_hz, beams, view_deg, guide_m=1), HOME, poses[0])
    assert not any(fix.lost for fix in fixes[2:])
    assert max(apart_m(fix.pose, pose) for fix, pose in zip(fixes, poses, strict=True)) < 0.08
    assert apart_m(fixes[-1].odometry, relative(poses[0], poses[-1])) < 0.08


def test_beams_may_run_clockwise():
    turned = [Scan(s.t, s.ranges[::-1], float(s.angles[-1]), -s.angle_step) for s in SCANS]
    assert apart_m(run(turned)[-1].pose, relative(POSES[0], POSES[-1])) < 0.05


def test_poses_and_speeds_are_the_chairs_wherever_the_scanner_sits():
    mount = Pose(0.45, -0.2, 2.0)
    fixes = run(scanned(HOME, [compose(pose, mount) for pose in POSES], beams=240), HOME, POSES[0], mount)
    assert apart_m(fixes[-1].pose, POSES[-1]) < 0.05
    assert apart_m(fixes[-1].odometry, relative(POSES[0], POSES[-1])) < 0.05
    for fix, speeds in ((fixes[30], (0.5, 0, 0)), (fixes[57], (0, 0, 0.8))):
        assert (fix.forward_mps, fix.left_mps, fix.angular_radps) == pytest.approx(speeds, abs=0.07)


def test_a_rough_first_pose_is_corrected_and_odometry_does_not_jump():
    fixes = run(SCANS[:10], HOME, compose(POSES[0], Pose(0.3, -0.3, 0.3)))
    assert fixes[0].lost and not fixes[-1].lost
    assert apart_m(fixes[-1].pose, POSES[9]) < 0.05
    assert apart_m(fixes[-1].odometry, Pose(0.45, 0, 0)) < 0.03


@pytest.mark.parametrize(
    "start", [None, Pose(7, 1.5, 0), Pose(8.5, 1.5, 1), Pose(10.5, 6.5, 0), Pose(1e6, 0, 0)]
)
def test_a_wrong_first_pose_is_never_trusted_until_the_chair_is_told(start):
    tracker = Tracker(HOME, start)
    assert all(tracker.step(scan).lost for scan in SCANS[:50])
    tracker.place(POSES[50])
    fix = [tracker.step(scan) for scan in SCANS[50:54]][-1]
    assert not fix.lost and apart_m(fix.pose, POSES[53]) < 0.05


def test_a_plain_room_is_not_believed_the_wrong_way_round():
    room = home(6, 4, [(0.6, 0, 3.4, 0.3)])  # a sideboard is all that tells its two halves apart
    scans = scanned(room, [Pose(2, 1.2, 0)] * 25, beams=240)
    assert not run(scans[:4], room, Pose(2, 1.2, 0))[-1].lost
    assert all(fix.lost for fix in run(scans, room, Pose(4, 2.8, math.pi)))


def test_a_chair_carried_elsewhere_is_lost_within_seconds():
    elsewhere = [replace(scan, t=scan.t + 1) for scan in scanned(HOME, [Pose(1.5, 6, 2)] * 30, beams=240)]
    fixes = run(SCANS[:10] + elsewhere, HOME, POSES[0])
    assert not fixes[9].lost and all(fix.lost for fix in fixes[22:])


def test_a_long_silence_means_checking_again():
    later = [replace(scan, t=scan.t + 60) for scan in scanned(HOME, [POSES[9]] * 4, beams=240)]
    assert [fix.lost for fix in run(SCANS[:10] + later, HOME, POSES[0])[9:]] == [
        False,
        True,
        True,
        False,
        False,
    ]


def test_a_covered_scanner_measures_nothing_and_the_chair_finds_itself_after():
    parked = scanned(HOME, [POSES[0]] * 40, beams=240)
    fixes = run(parked[:10] + [blank(scan) for scan in parked[10:25]] + parked[25:], HOME, POSES[0])
    assert fixes[10].forward_sd_mps == math.inf and fixes[24].lost
    assert not fixes[-1].lost and apart_m(fixes[-1].odometry, Pose()) < 0.03


def test_a_bare_corridor_shows_no_forward_motion_and_says_so():
    corridor, poses = home(60, 2, ()), pushed(((25, 1), (35, 1)), 5)
    fixes, at_home = run(scanned(corridor, poses, 5, 240), corridor, poses[0]), run(SCANS[:20])[-1]
    assert np.median([fix.forward_sd_mps for fix in fixes]) > 0.3 > 3 * at_home.forward_sd_mps
    assert fixes[20].left_sd_mps < 0.05
    assert all(fix.lost for fix in fixes)


def test_a_chair_that_leaves_its_last_landmark_behind_is_lost_before_it_is_far_wrong():
    corridor, poses = home(60, 2, ()), pushed(((8, 1), (14, 1)), 5)
    fixes = run(scanned(corridor, poses, 5, 240), corridor, poses[0])
    assert not fixes[5].lost and fixes[-1].lost
    assert all(fix.lost or apart_m(fix.pose, pose) < 0.5 for fix, pose in zip(fixes, poses, strict=True))


@pytest.mark.parametrize(
    "ranges", [[], [1.0], [0.0] * 90, [np.inf] * 90, [-1.0, 1e30] * 45, [2.0] * 90, [0.11] * 90]
)
def test_nonsense_gives_a_lost_fix_and_no_error(ranges):
    fixes = run([Scan(t, np.array(ranges), 0, 0.05) for t in (0, 0, 0.1, 5, 4)], HOME, POSES[0])
    assert all(fix.lost and math.isfinite(fix.pose.x_m + fix.forward_mps) for fix in fixes)


def test_real_people_in_a_real_corridor_do_not_drag_the_chair_along(real_data):
    path = real_data / "scans" / "wean_people.npz"
    truth = [Pose(*pose) for pose in np.load(path)["pose"][280:420].tolist()]
    fixes = run(read_scans(path)[280:420], read_map(path.with_suffix(".yaml")), truth[0])
    assert not fixes[-1].lost and apart_m(fixes[-1].pose, truth[-1]) < 0.15
    assert apart_m(fixes[-1].odometry, relative(truth[0], truth[-1])) < 0.3


def test_a_real_corridor_is_not_believed_the_wrong_way_round(real_data):
    path = real_data / "scans" / "wean_people.npz"
    start = compose(Pose(*np.load(path)["pose"][81].tolist()), Pose(1.77, 0, math.pi))
    assert all(fix.lost for fix in run(read_scans(path)[81:141], read_map(path.with_suffix(".yaml")), start))
