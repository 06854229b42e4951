"""What a chair with only a scanner gives Nav2."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from edgebci.core.navigation.tracking import Fix
from edgebci.formats.motion import Pose
from edgebci.formats.position import read_position, told_path, write_position
from edgebci.formats.scans import Scan
from edgebci.formats.settings.navigation import NavigationSettings
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.formats.site.loading import load_site
from edgebci.onboard.runtime.device import at_once
from edgebci.onboard.runtime.senses import ChairSenses
from edgebci.rig.sim.sites import example_site
from tests.devices.navigation.rosbridge_server import EPOCH_S, ros_pose

FITTED = ScannerSettings(front_m=0.6, rear_m=0.3, half_width_m=0.35, x_m=0.5, hidden_deg=((170, 190),))
FLOOR = load_site(example_site("flat")).map


class Lookout:
    """Ten scans a second, each with its fix a tick later."""

    def __init__(self):
        self.scan = self.fix = None
        self.odometry, self.working = Pose(), True

    def __call__(self, now_s):
        self.fix = self.scan and Fix(
            self.scan.t, Pose(), self.odometry, 0.0, 0.0, 0.0, math.inf, 0.1, 0.1, False
        )
        due = self.working and round(now_s * 50) % 5 == 0
        self.scan = Scan(now_s - 0.05, np.full(360, 2.0), 0.0, math.radians(1)) if due else None


@pytest.fixture
def path(tmp_path):
    return tmp_path / "position.json"


@pytest.fixture
def start(server, connect, path):
    def start(publish=True):
        server.pose, lookout = None, Lookout()
        navigation = NavigationSettings("nav2", publish_odometry=publish, position_file=str(path))
        senses = ChairSenses(SimpleNamespace(navigation=navigation, scanner=FITTED), FLOOR, lookout, at_once)
        rig = connect(FLOOR, senses, publish_odometry=publish)
        rig.each_tick = lookout
        return rig, lookout

    return start


def test_odometry_transforms_and_the_scan_go_out_with_one_stamp_on_ros_clock(server, start):
    rig, lookout = start()
    rig.run(None, 0.2)
    lookout.odometry = Pose(0.25, 0, 0)
    rig.run(None, 0.26)
    odometry, scan = server.published("/odom")[-1], server.published("/edgebci/scan")[-1]
    chair, mount = server.published("/tf")[-1]["transforms"]
    stamp = scan["header"]["stamp"]
    assert stamp == odometry["header"]["stamp"] == chair["header"]["stamp"] == mount["header"]["stamp"]
    assert stamp["sec"] - EPOCH_S + stamp["nanosec"] / 1e9 == pytest.approx(0.55, abs=0.001)
    frames = [(link["header"]["frame_id"], link["child_frame_id"]) for link in (chair, mount)]
    assert frames == [("odom", "base_link"), ("base_link", scan["header"]["frame_id"])]
    assert [link["transform"]["translation"]["x"] for link in (chair, mount)] == [0.25, 0.5]
    assert odometry["pose"]["pose"]["position"]["x"] == 0.25 and None not in odometry["twist"]["covariance"]
    assert (scan["ranges"][0], scan["ranges"][180]) == (2.0, 0.0)  # the chair itself is no obstacle


def test_nothing_goes_to_a_robot_that_has_its_own_odometry(server, start):
    assert not start(publish=False)[0].run(None, 0.5)[-1].lost
    assert list(server.advertised) == ["/edgebci/probe/navigator"]


def test_odometry_does_not_jump_when_the_tracker_starts_again(server, start):
    rig, lookout = start()
    for lookout.odometry, lookout.working in (
        (Pose(), True),
        (Pose(3, 0), True),
        (Pose(3, 0), False),
        (Pose(), True),
    ):
        rig.run(None, 1.2)
    assert server.published("/odom")[-1]["pose"]["pose"]["position"]["x"] == 3


def test_the_kept_position_is_repeated_until_amcl_answers_it_and_then_amcls_is_kept(server, start, path):
    write_position(path, Pose(4.5, 2.5, 1.0), FLOOR)
    rig, _ = start()
    latched = {"header": server.header(age_s=60), "pose": {"pose": ros_pose(Pose(9, 9))}}
    server.publish("/amcl_pose", "geometry_msgs/msg/PoseWithCovarianceStamped", latched)
    assert all(report.lost and not report.pose for report in rig.run(None, 2.5))
    assert [told["pose"]["pose"] for told in server.published("/initialpose")] == [
        ros_pose(Pose(4.5, 2.5, 1.0))
    ] * 2
    server.pose = Pose(4.7, 2.5, 1.0)
    assert not rig.run(None, 3.5)[-1].lost and len(server.published("/initialpose")) == 2
    assert read_position(path, FLOOR).x_m == pytest.approx(4.7)


def test_with_no_position_it_is_lost_until_a_carer_gives_one(server, start, path):
    rig, _ = start()
    assert rig.run(None, 1)[-1].lost and not server.published("/initialpose")
    write_position(told_path(path), Pose(2, 3), FLOOR)
    rig.run(None, 1.5)
    assert server.published("/initialpose")[-1]["pose"]["pose"] == ros_pose(Pose(2, 3))


def test_a_new_link_tells_amcl_where_the_chair_has_got_to(server, start):
    rig, lookout = start()
    server.pose = Pose(2, 3, math.pi / 2)
    assert not rig.run(None, 0.3)[-1].lost
    server.pose, lookout.odometry = None, Pose(0.2, 0)
    rig.ticks, server.ros_s = rig.ticks + 250, server.ros_s + 5
    server.serve_opening(rig.navigator)
    rig.run(None, 0.3)
    assert server.published("/initialpose")[-1]["pose"]["pose"]["position"] == pytest.approx(
        {"x": 2, "y": 3.2, "z": 0}
    )
