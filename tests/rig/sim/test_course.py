"""The gate, the tracker and the built-in navigator together, from simulated scans."""

import itertools
import math

import numpy as np
import pytest
from msgspec.structs import replace

from edgebci.core.control import odometer
from edgebci.core.control.gate import IN_THE_WAY, UNSEEN_BEHIND
from edgebci.core.control.mover import LOST, Outcome
from edgebci.formats.motion import Pose
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.site.loading import load_site
from edgebci.formats.site.menu import GoTo, Head, Step
from edgebci.formats.site.occupancy import FREE, OCCUPIED, OccupancyMap
from edgebci.rig.sim.chair import SimChair
from edgebci.rig.sim.course import Course
from edgebci.rig.sim.floor import FITTED, Floor, Obstacle
from edgebci.rig.sim.scanner import SimScanner
from edgebci.rig.sim.sites import example_site

FLAT = load_site(example_site("flat")).map
ON_THE_FOOTREST = replace(FITTED, x_m=0.4, hidden_deg=((110, 250),))
SOFA = Pose(2.0, 2.5)
DONE = Outcome()


def course(start=SOFA, obstacles=(), fitted=FITTED, known=FLAT, navigates=False, chair=SimChair, **options):
    floor = Floor(known, obstacles, fitted)
    chair = chair(start, floor.blocked)
    options = {"believed": start if navigates else None, "tick_s": 0.025} | options
    rig = Course(floor, chair, SimScanner(chair, floor, fitted), fitted, **options)
    rig.wait(0.6)
    return rig


def do(rig, move):
    rig.start(move)
    outcome = rig.finish()
    assert rig.chair.collisions == 0
    return outcome


def is_at(rig, pose):
    here = rig.chair.pose
    askew_rad = math.remainder(here.heading_rad - pose.heading_rad, math.tau)
    return math.hypot(here.x_m - pose.x_m, here.y_m - pose.y_m) < 0.2 and abs(askew_rad) < 0.12


def two_rooms(door_m):
    cells = np.full((70, 120), OCCUPIED, np.int8)
    cells[2:-2, 2:-2] = FREE
    cells[:, 59:62] = cells[:10, :16] = cells[-14:, -10:] = OCCUPIED
    cells[28 : 28 + round(door_m / 0.05), 59:62] = FREE
    return OccupancyMap(cells, 0.05)


class SwitchedChair(SimChair):
    """As behind the bridge: a switch closes once the whole speed has been asked for through the bridge's ramp."""

    asked_s = math.inf

    def send(self, motion, now_s):
        whole = motion.linear_mps in (0.5, -0.25) or abs(motion.angular_radps) == 0.6
        self.asked_s = min(self.asked_s, now_s) if whole else math.inf
        closed = now_s - self.asked_s > abs(motion.linear_mps) + abs(motion.angular_radps) / 2
        super().send(motion if closed else replace(motion, linear_mps=0.0, angular_radps=0.0), now_s)

    def poll(self, now_s):
        return replace(super().poll(now_s), one_speed=True)


def test_a_step_stops_at_the_margin_and_can_back_away():
    rig = course(obstacles=[Obstacle("leg", 3.1, 2.75, 0.03)])
    assert do(rig, Step(distance_m=1.0)) == Outcome(IN_THE_WAY)
    assert 0.1 < rig.floor.gap_m(rig.chair.pose) < 0.22
    assert do(rig, Step(distance_m=-0.3)) == DONE


@pytest.mark.parametrize("chair", [SimChair, SwitchedChair])
def test_a_step_that_has_halted_for_someone_does_not_inch_on_as_the_ranges_waver(chair):
    for nearer_m in np.linspace(0.0, 0.03, 7):
        rig = course(chair=chair)
        rig.start(Step(distance_m=2.0))
        rig.wait(1.5)
        # It stays where it is, with just the room at which it is held.
        rig.chair.grip = 0, 0
        room_m = 0.19 if chair is SimChair else 0.42
        ahead_m = rig.chair.pose.x_m + FITTED.front_m + room_m - nearer_m
        rig.floor.obstacles = (Obstacle("someone", ahead_m + 0.2, SOFA.y_m, 0.2),)
        speeds = []
        while not rig.tick():
            speeds.append(rig.gate.motion.linear_mps)
        assert [moving for moving, _ in itertools.groupby(speeds, bool)] in ([True], [True, False])


@pytest.mark.parametrize("spot", [(2.15, 3.0), (1.9, 2.03)], ids=["footrest", "tail"])
def test_a_turn_stops_before_either_end_swings_into_something(spot):
    rig = course(obstacles=[Obstacle("leg", *spot, 0.03)])
    assert do(rig, Step(turn_rad=math.pi / 2)) == Outcome(IN_THE_WAY)
    assert rig.chair.pose.heading_rad < 0.7


def test_an_unseen_rear_allows_only_a_short_reverse():
    rig = course(Pose(3, 2.5), fitted=ON_THE_FOOTREST)
    assert do(rig, Step(distance_m=-1.0)) == Outcome(UNSEEN_BEHIND)
    assert 0.25 < rig.chair.travelled_m <= 0.3


@pytest.mark.parametrize(
    ("grip", "complaint", "within_m"),
    [
        ((-1, 1), odometer.WRONG_WAY, 0.05),
        ((-1, -1), odometer.WRONG_WAY, 0.25),
        ((0, 0), odometer.STUCK, 0.01),
        ((2, 2), odometer.TOO_FAST, 0.8),
    ],
)
def test_a_chair_that_moves_other_than_as_commanded_is_stopped(grip, complaint, within_m):
    rig = course(Pose(3, 2.5))
    rig.chair.grip = grip
    assert do(rig, Step(distance_m=2.0)) == Outcome(complaint, lock=True)
    assert rig.chair.travelled_m < within_m and abs(rig.chair.pose.heading_rad) < 0.8 and rig.now_s < 4


@pytest.mark.parametrize(("grip", "gone_m"), [(1.2, 1.0), (0.8, 0.8)])
def test_measured_motion_shortens_a_step_and_never_lengthens_it(grip, gone_m):
    rig = course()
    rig.chair.grip = grip, grip
    assert do(rig, Step(distance_m=1.0)) == DONE
    assert rig.chair.travelled_m == pytest.approx(gone_m, abs=0.04)


def test_a_chair_driven_by_switches_ends_its_steps_where_they_should_end():
    rig = course(chair=SwitchedChair)
    assert do(rig, Step(distance_m=1.0)) == do(rig, Step(turn_rad=math.pi / 2)) == DONE
    assert rig.chair.travelled_m == pytest.approx(1.0, abs=0.08)
    assert rig.chair.pose.heading_rad == pytest.approx(math.pi / 2, abs=0.08)


@pytest.mark.parametrize("fitted", [FITTED, ON_THE_FOOTREST], ids=["all round", "footrest"])
def test_it_passes_a_door_of_real_width_from_the_side(fitted):
    rig, there = course(Pose(1.8, 2.7, -1), (), fitted, two_rooms(0.85), True), Pose(4.4, 0.9, 0)
    assert do(rig, GoTo(there)) == DONE and is_at(rig, there)


def test_a_door_that_is_too_narrow_fails_with_a_reason():
    outcome = do(course(Pose(1.5, 2), known=two_rooms(0.7), navigates=True), GoTo(Pose(4.4, 1.0)))
    assert outcome.lock and "no way there" in outcome.reason


@pytest.mark.parametrize("leaves", [True, False])
def test_it_has_not_arrived_while_someone_keeps_it_from_the_place(leaves):
    there = Pose(3.5, 2.5)
    rig = course(obstacles=[Obstacle("someone", 3.95, 2.5, 0.2)], navigates=True)
    rig.start(GoTo(there))
    assert not any(rig.tick() for _ in range(280)) and not is_at(rig, there)
    if leaves:
        rig.floor.obstacles = ()
    assert rig.finish() == (DONE if leaves else Outcome(IN_THE_WAY, lock=True))
    assert is_at(rig, there) == leaves and not rig.chair.collisions


def test_it_backs_out_from_where_it_cannot_turn():
    rig, there = course(Pose(6, 0.65, -math.pi / 2), navigates=True), Pose(6, 1.8, math.pi / 2)
    assert do(rig, GoTo(there)) == DONE and is_at(rig, there)


def test_a_direction_goes_round_something_and_ends_facing_its_way_within_its_distance():
    rig = course(obstacles=[Obstacle("basket", 4.0, 2.4, 0.2)], navigates=True)
    assert do(rig, Head()) == DONE
    assert rig.chair.pose.x_m > 5.5 and rig.chair.travelled_m < 5 and abs(rig.chair.pose.heading_rad) < 0.12


def test_a_direction_turns_first_and_ends_short_of_the_wall():
    rig = course(Pose(5.5, 2.0), navigates=True)
    assert do(rig, Head(-math.pi / 2)) == DONE and is_at(rig, Pose(5.5, 1.0, -math.pi / 2))


def test_a_kept_position_that_the_scans_do_not_bear_out_is_not_used():
    rig = course(believed=Pose(11, 7.4, 2))
    rig.wait(1.5)
    assert (rig.mover.located, rig.mover.pose, rig.mover.notice) == (False, None, LOST)
    assert do(rig, GoTo(Pose(3, 2.5))) == Outcome(LOST, lock=True) and rig.chair.travelled_m == 0
    rig.lookout.guide.device.guide.place(SOFA)
    rig.wait(1)
    assert rig.mover.located and not rig.mover.notice


def test_being_lost_ends_a_journey():
    rig = course(navigates=True, limits=SafetySettings(max_speed_mps=0.2))
    rig.start(GoTo(Pose(6, 2.5)))
    rig.wait(1)
    rig.chair.pose = Pose(11, 7, 2)
    assert rig.finish().lock and rig.now_s < 4
    rig.wait(2)
    assert not rig.mover.located and rig.mover.sighted
