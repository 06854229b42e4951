"""Closed loop, on synthetic EEG: the real decoders, interfaces and gate, driven from the screen alone."""

import dataclasses
import math

import pytest

from edgebci.formats.bundle.format import load_bundle
from edgebci.formats.errors import EdgeBciError
from edgebci.formats.events import Command, Stopped
from edgebci.formats.motion import Pose
from edgebci.rig.sim import bundles, rides
from edgebci.rig.sim.errands import SteerTo, StepTo
from edgebci.rig.sim.floor import Obstacle
from edgebci.rig.sim.pilot import Daydreamer, Pilot
from edgebci.rig.sim.rider import Traits, VirtualRider
from edgebci.rig.sim.world import World
from tests.rig.sim.faithful import FaithfulWorld

TICK_S = 0.06  # a third of the ticks of a real chair, to save time


@pytest.fixture(scope="module")
def packaged():
    return load_bundle(bundles.PACKAGED_BUNDLE)


def run(bundle, ride):
    world = FaithfulWorld(bundle, ride.scene, tick_s=TICK_S)
    happenings = list(rides.drive(world, Pilot(ride.errands)))
    assert world.chair.collisions == 0
    assert world.screen.state == "locked" and not world.chair.moving
    return world, happenings


def commands(happenings):
    return [each.name for each in happenings if isinstance(each, Command)]


def halts(happenings):
    return [
        each for each in happenings if isinstance(each, Stopped) and each.moving and each.cause == "rider"
    ]


def nearest_m(poses, x_m, y_m):
    return min(math.hypot(pose.x_m - x_m, pose.y_m - y_m) for pose in poses)


@pytest.mark.parametrize("interface", ["hybrid", "p300", "pointer"])
def test_a_place_is_reached_and_the_next_journey_is_stopped_on_the_way(packaged, interface):
    bundle = bundles.train(bundles.calibrate(switch=True)) if interface == "pointer" else packaged
    world, happenings = run(bundle, rides.plan_ride(interface))
    assert world.screen.interface == interface
    assert nearest_m(world.chair.track, 11.4, 3.3) < 0.2
    assert "bed" in commands(happenings) and halts(happenings)
    assert nearest_m(world.chair.track, 3.1, 7.3) > 1


def test_outdoors_a_journey_is_paused_and_resumed(packaged):
    world, happenings = run(packaged, rides.plan_ride("outdoor"))
    assert halts(happenings) and "resume" in commands(happenings)
    assert nearest_m([world.chair.pose], 26.5, 4.0) < 0.3


@pytest.mark.parametrize(("interface", "menu"), [("hybrid", "steps"), ("steering", None)])
def test_each_point_of_a_route_is_reached_without_a_navigator_goal(packaged, interface, menu):
    ride = rides.plan_ride(interface, menu)
    world, happenings = run(packaged, ride)
    assert world.screen.interface == interface and {"forward", "left"} <= set(commands(happenings))
    for point in ride.errands[:-1]:
        assert nearest_m(world.chair.track, point.x_m, point.y_m) < 0.75


def test_directions_lead_round_the_basket_into_the_next_room(packaged):
    world, happenings = run(packaged, rides.plan_ride("hybrid", "directions"))
    assert max(pose.x_m for pose in world.chair.track) > 8
    assert "go-back" in commands(happenings) and halts(happenings)


@pytest.mark.parametrize(("interface", "errand"), [("hybrid", StepTo), ("steering", SteerTo)])
def test_a_rider_who_insists_cannot_drive_into_something(packaged, monkeypatch, interface, errand):
    monkeypatch.setattr(rides, "PATIENCE_S", 45)
    scene = rides.plan_ride(interface).scene
    scene = dataclasses.replace(scene, start=Pose(3, 2.5), obstacles=(Obstacle("box", 4.6, 2.5, 0.3),))
    world = World(packaged, scene, tick_s=TICK_S)
    with pytest.raises(EdgeBciError, match="had not finished"):
        list(rides.drive(world, Pilot([errand("the kitchen", 9, 2.5)])))
    assert world.chair.collisions == 0
    assert 0.05 < world.narrowest_gap_m < 0.3


def test_looking_does_nothing_for_a_rider_whose_eeg_does_not_respond(packaged, monkeypatch):
    def unresponsive(*arguments, **options):
        return VirtualRider(*arguments, **options, traits=Traits(p300_uv=0, ssvep_uv=0))

    monkeypatch.setattr("edgebci.rig.sim.world.VirtualRider", unresponsive)
    monkeypatch.setattr(rides, "PATIENCE_S", 60)
    ride = rides.plan_ride("hybrid")
    world = World(packaged, ride.scene, tick_s=TICK_S)
    with pytest.raises(EdgeBciError, match="had not finished"):
        list(rides.drive(world, Pilot(ride.errands)))
    assert world.chair.travelled_m == 0


def test_a_daydreamer_glances_at_the_screen_and_stays_put(packaged):
    world, rider, glances = World(packaged, rides.plan_ride("hybrid").scene, tick_s=0.1), Daydreamer(1), set()
    while world.now_s < 120:
        behaviour = rider.behave(world.screen, world.now_s)
        glances.add(behaviour.gaze)
        world.step(behaviour)
    assert len(glances) > 4 and world.screen.state != "fault" and world.chair.travelled_m == 0
