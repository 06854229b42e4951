import math

import pytest

from edgebci.formats.errors import DeviceError
from edgebci.formats.motion import NEUTRAL, Motion
from edgebci.rig.sim.chair import SimChair


def opened(**options):
    chair = SimChair(**options)
    chair.open()
    return chair


def drive(chair, motion, start_s, stop_s):
    for tick in range(round(start_s * 50), round(stop_s * 50)):
        chair.send(motion, tick / 50)
    return chair.poll(stop_s)


def test_it_speeds_up_and_coasts_to_rest_where_it_was_sent():
    chair = opened()
    drive(chair, Motion(0.5, 0, 1), 0, 0.06)
    assert 0 < chair.linear_mps < 0.3
    drive(chair, Motion(0.5, 0, 1), 0.06, 2)
    assert chair.pose.x_m < 0.97
    drive(chair, NEUTRAL, 2, 4)
    assert not chair.moving
    assert chair.pose.x_m == pytest.approx(1, abs=0.01)
    assert chair.track[-1].x_m == pytest.approx(1, abs=0.04)


def test_left_is_anticlockwise():
    chair = opened()
    drive(chair, Motion(0.5, 0.5, 1), 0, math.pi)
    drive(chair, NEUTRAL, math.pi, 5)
    assert (chair.pose.x_m, chair.pose.y_m) == pytest.approx((1, 1), abs=0.02)


def test_nothing_moves_without_a_permit():
    chair = opened()
    assert not drive(chair, Motion(0.5, 0.5, 0), 0, 1).armed
    assert chair.travelled_m == 0


@pytest.mark.parametrize("cause", ["silence", "switch"])
def test_a_stop_of_its_own_holds_until_a_new_permit(cause):
    chair = opened()
    drive(chair, Motion(0.5, 0, 1), 0, 1)
    chair.override = cause == "switch"
    chair.poll(2.0 if cause == "silence" else 1.02)
    chair.override = False
    status = drive(chair, Motion(0.5, 0, 1), 2, 4)
    assert status.fault and not status.armed and chair.pose.x_m < 0.6
    status = drive(chair, Motion(0.5, 0, 2), 4, 6)
    assert status.armed and not status.fault and chair.pose.x_m > 1


def test_a_wall_holds_it_and_counts_once():
    chair = opened(blocked=lambda pose: pose.x_m > 0.5)
    drive(chair, Motion(0.5, 0, 1), 0, 3)
    assert chair.collisions == 1
    assert chair.pose.x_m <= 0.5


def test_a_closed_chair_refuses():
    with pytest.raises(DeviceError):
        SimChair().send(NEUTRAL, 0)
