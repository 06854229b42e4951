"""The coded interface in the closed loop, on synthetic EEG."""

from dataclasses import replace

import numpy as np
from msgspec.structs import replace as changed

from edgebci.core.scene.layout import layout
from edgebci.formats.events import Command, SignAsked, Stopped
from edgebci.rig.sim.pilot import Pilot
from edgebci.rig.sim.rides import drive, plan_ride
from edgebci.rig.sim.world import Behaviour, World
from tests.cvep_rig import bundle
from tests.rig.sim.faithful import FaithfulWorld

RIDE = plan_ride("coded")


def look(world, label, for_s=5.0):
    """Until something is chosen, and then until the next screen is up."""
    screen, until_s = world.screen, world.now_s + for_s
    gaze = layout(screen).items[[item.label for item in screen.items].index(label)].centre
    while world.now_s < until_s and world.screen.trial in (0, screen.trial):
        world.step(Behaviour(gaze))


def locked(seed=1):
    world = World(bundle(), RIDE.scene, seed)
    while not world.screen.trial:
        world.step(Behaviour())
    return world


def test_a_usual_place_takes_under_four_seconds_from_the_first_look():
    took_s = []
    for seed in range(1, 6):
        world, pilot, first_s = locked(seed), Pilot(RIDE.errands), None
        while world.screen.state != "moving" and world.now_s < 20:
            behaviour = pilot.behave(world.screen, world.now_s)
            first_s = first_s or (behaviour.gaze and world.now_s)
            world.step(behaviour)
        took_s.append(world.now_s - first_s)
    assert np.median(took_s) < 4


def test_a_ride_with_dropped_frames_asks_for_a_sign_and_is_stopped():
    safety = changed(RIDE.scene.safety, sign_every_sighted_m=6.0)
    world = FaithfulWorld(bundle(), replace(RIDE.scene, safety=safety))
    world.display.drop_every = 50
    happenings = list(drive(world, Pilot(RIDE.errands)))
    assert [each.cause for each in happenings if isinstance(each, Stopped)] == ["rider"]
    assert any(isinstance(each, SignAsked) for each in happenings) and not world.chair.collisions


def test_a_fixed_stare_at_unlock_unlocks_nothing():
    world = locked()
    stare = Behaviour(layout(world.screen).items[0].centre)
    events = [event for _ in range(1000) for event in world.step(stare)]
    assert sum(event.__struct_config__.tag == "cvep" for event in events) > 8
    assert not any(isinstance(event, Command) for event in events)


def test_the_speller_spells():
    world = locked()
    for label in ("Talk", "Spell", *"HELP"):
        look(world, label)
    assert world.screen.text == "HELP" and len(world.screen.items) == 36
