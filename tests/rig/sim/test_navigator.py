import math

import pytest

from edgebci.formats.motion import Goal, Motion, Pose
from edgebci.formats.site.loading import load_site
from edgebci.formats.site.places_file import destinations
from edgebci.rig.sim.chair import SimChair
from edgebci.rig.sim.floor import Floor, Obstacle
from edgebci.rig.sim.navigator import SimNavigator
from edgebci.rig.sim.sites import example_site

FLAT = load_site(example_site("flat"))
BASKET = Obstacle("basket", 4.6, 2.5, 0.3)


class Rig:
    """The navigator's velocities go straight to the chair, with no gate to help."""

    def __init__(self, pose, obstacles=(), site=FLAT):
        self.floor = Floor(site.map, obstacles)
        self.chair = SimChair(pose, self.floor.blocked)
        self.navigator = SimNavigator(self.chair, self.floor)
        self.chair.open()
        self.navigator.open()
        self.now_s = 0.0

    def run(self, goal):
        for _ in range(2000):
            self.now_s += 0.1
            self.navigator.follow(goal, self.now_s)
            report = self.navigator.poll(self.now_s)
            self.chair.send(Motion(report.linear_mps, report.angular_radps, 1), self.now_s)
            if report.state != "active":
                break
        assert self.chair.collisions == 0
        return report


@pytest.mark.parametrize("name", ["flat", "park"])
def test_every_example_place_is_reached_facing_the_right_way(name):
    site = load_site(example_site(name))
    poses = [choice.action.pose for choice in destinations(site.places)]
    rig = Rig(poses[-1], site=site)
    for number, pose in enumerate(poses, 1):
        report = rig.run(Goal(number, pose))
        assert (report.goal, report.state, report.remaining_m) == (number, "arrived", 0)
        assert math.hypot(report.pose.x_m - pose.x_m, report.pose.y_m - pose.y_m) < 0.2
        assert abs(math.remainder(report.pose.heading_rad - pose.heading_rad, math.tau)) < 0.1


@pytest.mark.parametrize("goal", [Goal(1, Pose(9, 2.5)), Goal(1, max_distance_m=8)])
def test_it_goes_round_something_that_is_not_on_the_map(goal):
    start = Pose(1.8, 2.5)
    clear, blocked = Rig(start), Rig(start, [BASKET._replace(x_m=5.4)])
    assert clear.run(goal).state == blocked.run(goal).state == "arrived"
    assert blocked.chair.pose.x_m == pytest.approx(9, abs=0.5)
    assert any(blocked.floor.blocked(pose.x_m, pose.y_m) for pose in clear.chair.track)
    assert min(blocked.floor.gap_m(pose.x_m, pose.y_m) for pose in blocked.chair.track) > 0.1


def test_a_direction_ends_facing_its_way_within_the_distance_allowed():
    rig = Rig(Pose(2, 2.5), [BASKET])
    report = rig.run(Goal(1, max_distance_m=5))
    assert report.state == "arrived" and abs(report.pose.heading_rad) < 0.1
    assert 1 < rig.chair.travelled_m < 5


def test_a_blocked_door_fails_with_a_reason():
    report = Rig(Pose(2, 2.5), [Obstacle("box", 9.5, 6.45, 0.4)]).run(Goal(1, Pose(11, 7.4)))
    assert report.state == "failed" and "no way there" in report.reason and report.linear_mps == 0


def test_a_direction_turns_first_and_ends_short_of_the_wall():
    report = Rig(Pose(5.5, 3.5)).run(Goal(1, turn_rad=-math.pi / 2, max_distance_m=10))
    assert report.state == "arrived" and 0.1 < report.ahead_m < 0.5
    assert (report.pose.x_m, report.pose.heading_rad) == pytest.approx((5.5, -math.pi / 2), abs=0.1)


def test_it_sets_off_from_close_against_a_wall():
    assert Rig(Pose(6, 0.6, -math.pi / 2)).run(Goal(1, Pose(3, 2.5))).state == "arrived"


def test_while_idle_it_reports_the_room_ahead_and_behind():
    report = Rig(Pose(2, 2.5), [BASKET]).run(None)
    assert (report.state, report.linear_mps) == ("idle", 0)
    assert (report.ahead_m, report.behind_m) == pytest.approx((1.85, 0.5), abs=0.05)
