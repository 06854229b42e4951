"""Closed loop, on synthetic EEG: what the chair does when the rider, the cap or the screen is not at its best."""

import dataclasses

import pytest
from msgspec.structs import replace

from edgebci.core.scene.layout import layout
from edgebci.formats.events import Called, SsvepDetected, Stopped
from edgebci.formats.motion import Pose
from edgebci.rig.sim.errands import CallCarer, Visit
from edgebci.rig.sim.pilot import Pilot
from edgebci.rig.sim.rides import plan_ride
from edgebci.rig.sim.world import Behaviour
from tests.onboard.runtime.rides import packaged_bundle
from tests.rig.sim.faithful import FaithfulWorld

TICK_S = 0.06


class Day:
    def __init__(self, interface, seed=1, safety=None, settings=None, **changes):
        ride = plan_ride(interface)
        scene = dataclasses.replace(
            ride.scene,
            safety=replace(ride.scene.safety, **safety or {}),
            interface=replace(ride.scene.interface, **settings or {}),
            **changes,
        )
        self.world, self.events = FaithfulWorld(packaged_bundle(), scene, seed, TICK_S), []
        self.chair, self.rider = self.world.chair, self.world.rider
        self.pilot = Pilot([Visit(("Café",) if interface == "outdoor" else ("Sink",))], scene.start)

    def run(self, seconds, until=lambda: False, behaviour=None):
        world, end_s = self.world, self.world.now_s + seconds
        while world.now_s < end_s and not until():
            self.events += world.step(behaviour or self.pilot.behave(world.screen, world.now_s))
        return self

    def set_off(self):
        assert self.run(120, lambda: self.chair.linear_mps > 0.1).chair.moving
        return self

    def until_stopped(self, seconds, **how):
        """The distance that it took."""
        before_m = self.chair.travelled_m
        assert not self.run(seconds, lambda: not self.chair.moving and self.stops, **how).chair.moving
        return self.chair.travelled_m - before_m

    def look_at(self, name):
        screen = self.world.screen
        names = [item.label for item in screen.items] + [target.role for target in screen.targets]
        boxes = layout(screen)
        return Behaviour((*boxes.items, *boxes.targets)[names.index(name)].centre)

    @property
    def stops(self):
        return [event for event in self.events if isinstance(event, Stopped) and event.moving]


def test_these_days_pass_over_a_stop_only_if_the_rider_did_not_look_for_it():
    day = Day("hybrid").set_off()
    controller = day.world.loop.engine.controller
    stop = SsvepDetected(0.0, day.world.screen.targets[0].hz)
    controller.decided(stop)
    assert not day.run(0.1).stops
    day.run(0.1, behaviour=day.look_at("stop"))
    controller.decided(stop)
    assert [each.cause for each in day.run(0.1).stops] == ["rider"]


@pytest.mark.parametrize("interface", ["hybrid", "p300"])
def test_a_rider_who_falls_asleep_is_not_carried_on(interface):
    day = Day(interface, safety={"sign_every_sighted_m": 3.0}).set_off()
    assert day.until_stopped(40, behaviour=Behaviour(asleep=True)) < 3.1 and day.stops[0].cause in (
        "absent",
        "hearing",
    )
    stopped_m = day.chair.travelled_m
    assert day.run(20, behaviour=Behaviour(asleep=True)).chair.travelled_m == stopped_m


@pytest.mark.parametrize("interface", ["hybrid", "p300"])
def test_a_rider_who_gives_each_sign_arrives_without_a_stop(interface):
    day = Day(interface, safety={"sign_every_sighted_m": 3.0}).set_off()
    assert not day.run(90, lambda: not day.pilot.errands).pilot.errands and not day.stops


@pytest.mark.parametrize("interface", ["hybrid", "outdoor"])
def test_noise_that_hides_a_stop_ends_the_move_and_says_why(interface):
    day = Day(interface).set_off()
    day.rider.tense(30)  # well under the limits for a noisy electrode
    assert day.until_stopped(15) < 2.0 and day.stops[0].cause == "hearing"
    assert day.world.screen.reason == day.stops[0].reason != ""


def test_a_screen_that_drops_frames_still_lets_the_rider_stop():
    day = Day("outdoor").set_off()
    day.world.display.drop_every = 45
    assert day.run(1).until_stopped(20, behaviour=day.look_at("Stop")) < 2.0


@pytest.mark.parametrize("how", ["noisy", "dead", "flat", "hum"])
def test_one_loose_electrode_is_named_and_does_not_end_the_ride(how):
    day = Day("hybrid").set_off()
    day.rider.loosen(day.rider.channels.index("Cz"), how)
    day.run(8)
    assert day.chair.moving and not day.stops and (how == "hum" or "Cz" in day.world.screen.notice)
    day.until_stopped(8, behaviour=day.look_at("stop"))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_one_unbroken_stare_steers_no_further_than_one_step(seed, monkeypatch):
    three = packaged_bundle().decoders["ssvep"].params["ranked_hz"][:3]
    monkeypatch.setitem(packaged_bundle().decoders["ssvep"].params, "ranked_hz", three)
    day = Day("steering", seed, obstacles=(), start=Pose(2.0, 2.5))
    day.run(40, lambda: day.world.screen.state == "menu").run(2, behaviour=Behaviour())
    assert 0.5 < day.run(24, behaviour=day.look_at("forward")).chair.travelled_m <= 2.02


@pytest.mark.parametrize(
    ("interface", "trouble"),
    [
        ("hybrid", "switch"),
        ("hybrid", "off"),
        ("hybrid", "electrode"),
        ("p300", "switch"),
        ("steering", "off"),
    ],
)
def test_a_carer_is_called_through_the_decoders_whatever_ails_the_chair(interface, trouble, monkeypatch):
    day = Day(interface)
    day.pilot = Pilot([CallCarer()], Pose())
    if trouble == "switch":
        day.chair.override = True
    elif trouble == "off":
        monkeypatch.setattr(day.chair, "poll", lambda now_s: None)
    else:
        day.rider.loosen(day.rider.channels.index("Oz"), "noisy")
    assert day.run(90, lambda: day.world.screen.calling).world.screen.calling
    (call,) = [event for event in day.events if isinstance(event, Called)]
    assert "rider is calling" in call.reason and not day.world.loop.engine.controller.gate.permits_used


def test_with_the_cap_off_the_chair_calls_by_itself():
    day = Day("hybrid", settings={"call_after_s": 10}).run(3, behaviour=Behaviour())
    for index in range(len(day.rider.channels)):
        day.rider.loosen(index, "flat")
    assert not day.run(9).world.screen.calling and day.run(3).world.screen.calling


@pytest.mark.parametrize("interface", ["hybrid", "p300"])
def test_a_resting_rider_wakes_the_screen_and_drives(interface):
    day = Day(interface, settings={"rest_after_s": 30}).run(33, behaviour=Behaviour())
    assert day.world.screen.state == "resting"
    day.set_off()
