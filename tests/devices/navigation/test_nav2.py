import math
import select
import socket
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from edgebci.devices.navigation import registry
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.files import validated
from edgebci.formats.motion import Goal, Pose
from edgebci.formats.scans import Scan
from edgebci.formats.settings.navigation import NavigationSettings
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.formats.site.loading import load_site
from edgebci.rig.sim.sites import example_site
from tests.devices.navigation.rosbridge_server import ABORTED, PATIENCE_S, SUCCEEDED

KITCHEN, HALL = Goal(1, Pose(4, 2, math.pi / 2)), Goal(2, Pose(-1, 3))


def still(reports):
    return all(report.linear_mps == report.angular_radps == 0 for report in reports)


def goal_position(server):
    position = server.goal["args"]["pose"]["pose"]["position"]
    return position["x"], position["y"]


def test_no_navigator_is_built_unless_one_is_configured():
    assert registry.create(NavigationSettings()) is None


@pytest.mark.parametrize("url", ["http://ros:9090", "ros:9090", "ws://", "ws://ros:port", "ws://ros/#x"])
def test_a_mistyped_address_is_refused(url):
    with pytest.raises(BadInput, match="ws://HOST:9090"):
        validated({"url": url}, NavigationSettings, "chair.toml")


@pytest.mark.parametrize("stamped", [False, True])
def test_a_goal_brings_velocities_pose_progress_and_arrival(server, connect, stamped):
    server.stamped = stamped
    rig = connect(velocity_stamped=stamped)
    server.pose, server.remaining_m = Pose(1, 2, -2.5), 3.25
    report = rig.run(KITCHEN, 0.2)[-1]
    assert (report.goal, report.state, report.linear_mps, report.angular_radps) == (1, "active", 0.4, 0.1)
    assert (report.pose.x_m, report.pose.heading_rad, report.remaining_m) == pytest.approx((1, -2.5, 3.25))
    (sent,) = server.goals()
    assert sent["action"] == "/navigate_to_pose" and sent["feedback"] is True
    assert sent["args"]["pose"]["header"] == {"frame_id": "map"} and goal_position(server) == (4, 2)
    assert sent["args"]["pose"]["pose"]["orientation"]["z"] == pytest.approx(math.sqrt(0.5))
    server.finish(SUCCEEDED)
    reports = rig.run(KITCHEN, 0.5)
    assert still(reports) and reports[-1].state == "arrived" and len(server.goals()) == 1


@pytest.mark.parametrize(
    ("status", "values", "result", "words"),
    [
        (ABORTED, {}, True, "could not get there."),
        (ABORTED, {"error_code": 208, "error_msg": "No valid\npath"}, True, ": No valid path"),
        (0, "No action server available", False, ": No action server available"),
    ],
)
def test_an_aborted_goal_fails_whatever_the_result_flag_says(server, connect, status, values, result, words):
    rig = connect()
    rig.run(KITCHEN, 0.2)
    server.finish(status, values, result)
    report = rig.run(KITCHEN, 0.1)[-1]
    assert report.state == "failed" and report.reason.endswith(words) and still([report])


def test_a_velocity_that_is_not_renewed_becomes_zero(server, connect):
    rig = connect()
    assert not still(rig.run(KITCHEN, 0.5)[-1:])
    server.velocity = None
    assert still(rig.run(KITCHEN, 1)[15:])


def test_velocities_held_up_in_rosbridges_queue_do_not_play_late(server, connect):
    rig = connect()
    rig.run(KITCHEN, 0.5)
    server.stalled = True
    assert still(rig.run(KITCHEN, 0.5)[15:])
    server.velocity = None
    rig.run(KITCHEN, 1)
    server.stalled = False
    assert still(rig.run(KITCHEN, 0.2))


@pytest.mark.parametrize(("age_s", "moves"), [(0.2, True), (0.4, False), (1.5, False), (-5, False)])
def test_a_stamped_velocity_is_as_old_as_its_stamp(server, connect, age_s, moves):
    server.stamped, server.stamp_age_s = True, age_s
    assert still(connect(velocity_stamped=True).run(KITCHEN, 0.5)) != moves


@pytest.mark.parametrize("jump_s", [-3600, 3600])
def test_a_jump_of_ros_clock_costs_a_moment(server, connect, jump_s):
    server.stamped = True
    rig = connect(velocity_stamped=True)
    rig.run(KITCHEN, 0.5)
    server.ros_s += jump_s
    assert not still(rig.run(KITCHEN, 0.2)[-1:])
    server.stamp_age_s = 1.0
    assert still(rig.run(KITCHEN, 0.1))


def test_a_recovery_neither_spins_nor_reverses_and_the_journey_goes_on_after_it(server, connect):
    rig = connect()
    server.velocity = (0.0, 0.5)
    assert rig.run(KITCHEN, 0.2)[-1].angular_radps == 0.5  # it turns to face its route
    for server.velocity in ((0.0, 1.0), (-0.05, 0.0)):
        server.recoveries += 1
        recovery, server.velocity = server.velocity, (0.2, 0.0)  # the smoother's tail
        assert still(rig.run(KITCHEN, 0.3))
        server.velocity = recovery
        assert still(rig.run(KITCHEN, 2))
    server.velocity = (0.3, 0.2)
    assert rig.run(KITCHEN, 0.1)[-1].linear_mps == 0.3


def test_a_rosbridge_that_is_stuck_behind_its_goal_is_named_and_steers_nothing(server, connect):
    server.goals_block = True
    rig = connect()
    assert still(rig.run(KITCHEN, 0.5)[15:] + rig.run(None, 0.5) + rig.run(HALL, 0.5))
    assert goal_position(server) == (4, 2)  # Nav2 is still steering for the kitchen
    with pytest.raises(DeviceError, match="send_action_goals_in_new_thread"):
        rig.run(HALL, 0.7)
    server.serve_opening(rig.navigator)
    assert server.goal is None


def test_a_goal_that_is_rejected_in_silence_is_not_blamed_on_a_flag(server, connect):
    server.rejects = True
    rig = connect()
    assert "did not take the goal" in rig.run(KITCHEN, 4.1)[-1].reason
    with pytest.raises(DeviceError, match="did not take the goal"):
        rig.run(None, 3.1)


def test_a_cancel_that_was_lost_is_repeated_and_then_the_next_goal_starts(server, connect):
    server.cancels_to_lose = 2
    rig = connect()
    rig.run(KITCHEN, 0.02)
    assert still(rig.run(HALL, 0.4))
    report = rig.run(HALL, 0.4)[-1]
    assert (report.goal, report.linear_mps) == (2, 0.4) and goal_position(server) == (-1, 3)


def test_velocities_count_only_once_nav2_has_reported_on_our_goal(server, connect):
    server.gives_feedback = False
    reports = connect().run(KITCHEN, 4.2)
    assert still(reports) and "navigation.action" in reports[-1].reason and server.goal is None


def test_the_wrong_kind_of_velocity_message_is_named(server, connect):
    server.stamped = True
    assert "velocity_stamped" in connect().run(KITCHEN, 10.2)[-1].reason


@pytest.mark.parametrize(
    "text",
    [
        b"{not json",
        b"[]",
        b'{"op": "publish", "topic": "/cmd_vel", "msg": {"linear": {"x": null}}}',
        b'{"op": "publish", "topic": "/cmd_vel"}',
    ],
)
def test_a_message_that_makes_no_sense_zeroes_the_velocity(server, connect, text):
    rig = connect()
    rig.run(KITCHEN, 0.2)
    server.velocity = None
    server.protocol.send_text(text)
    assert still(rig.run(KITCHEN, 0.02))


def test_a_silent_link_is_a_fault(server, connect):
    rig = connect()
    server.stalled = True
    with pytest.raises(DeviceError, match="silent"):
        rig.run(KITCHEN, 2.1)


def test_an_oversized_message_is_a_fault(server, connect):
    rig = connect()
    server.connection.sendall(b"\x81\x7f" + (1 << 30).to_bytes(8))
    with pytest.raises(DeviceError, match="does not speak"):
        rig.run(None, 0.1)


def test_a_lost_link_is_a_fault_and_a_new_one_resumes_nothing(server, connect):
    rig = connect()
    rig.run(KITCHEN, 0.2)
    server.hang_up()
    select.select([server.client], [], [], PATIENCE_S)
    with pytest.raises(DeviceError, match="No link to rosbridge"):
        rig.navigator.poll(1.0)
    server.serve_opening(rig.navigator)
    reports = rig.run(KITCHEN, 0.5)
    assert still(reports) and reports[-1].state == "failed" and server.goal is None


def test_closing_cancels_the_goal(server, connect):
    rig = connect()
    rig.run(KITCHEN, 0.2)
    rig.navigator.close()
    server.listen()
    assert server.goal is None


def test_odometry_carries_amcls_last_pose_forward(server, connect):
    server.pose, server.odometry = Pose(4.5, 2.5, math.pi / 2), Pose(1, 0, 0)
    rig = connect()
    server.pose, server.odometry = None, Pose(1.2, 0, 0.15)
    pose = rig.run(None, 0.1)[-1].pose
    assert (pose.x_m, pose.y_m, pose.heading_rad) == pytest.approx((4.5, 2.7, math.pi / 2 + 0.15))


def test_a_direction_ends_short_of_the_first_wall(server, connect):
    server.pose = Pose(4.5, 2.5, 0)
    rig = connect(load_site(example_site("flat")).map)
    rig.run(Goal(1, turn_rad=math.pi / 2, max_distance_m=10), 0.1)
    assert goal_position(server) == pytest.approx((4.5, 4.2), abs=0.05)
    rig.run(Goal(2, max_distance_m=2), 0.2)
    assert goal_position(server) == pytest.approx((6.5, 2.5), abs=0.05)


def test_without_a_map_a_direction_goes_by_the_scan(server, connect):
    fitted = ScannerSettings(front_m=0.45, rear_m=0.45, half_width_m=0.4)
    senses = SimpleNamespace(fitted=fitted, scan=Scan(0.1, np.full(360, 2.0), 0.0, math.radians(1)))
    connect(senses=senses).run(Goal(1, turn_rad=-math.pi / 2, max_distance_m=10), 0.1)
    assert goal_position(server) == pytest.approx((0, -1.21), abs=0.02)


@pytest.mark.parametrize(
    ("pose", "words"), [(None, "where the chair is"), (Pose(), "No map or range sensor")]
)
def test_a_direction_is_refused_when_it_would_be_blind(server, connect, pose, words):
    server.pose = pose
    assert words in connect().run(Goal(1, max_distance_m=5), 0.1)[-1].reason
    assert not server.goals()


@pytest.mark.parametrize("reply", [None, b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n"])
def test_a_port_that_is_not_rosbridge_is_named(reply):
    def answer():
        with port.accept()[0] as connection:
            connection.recv(4096)
            connection.sendall(reply)

    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if reply:
            port.listen()
            threading.Thread(target=answer).start()
        navigator = registry.create(NavigationSettings("nav2", f"ws://127.0.0.1:{port.getsockname()[1]}"))
        with pytest.raises(DeviceError, match=r"No link to rosbridge at ws://127.*navigation\.url"):
            navigator.open()
