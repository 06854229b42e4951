"""Nav2 behind the real loop, engine and gate, with the virtual rider in the chair."""

import dataclasses
from types import SimpleNamespace

from edgebci.devices.navigation import registry
from edgebci.formats.bundle.format import load_bundle
from edgebci.formats.settings.navigation import NavigationSettings
from edgebci.rig.sim.bundles import PACKAGED_BUNDLE
from edgebci.rig.sim.errands import LockUp, Visit
from edgebci.rig.sim.pilot import Pilot
from edgebci.rig.sim.rides import plan_ride
from edgebci.rig.sim.world import Behaviour, World


def test_the_gate_caps_nav2_and_stop_works_while_its_cancel_is_stuck(server):
    server.cancels_to_lose, server.velocity = 1000, (3.0, 0.0)
    scene = dataclasses.replace(plan_ride("hybrid").scene, obstacles=())
    navigator = registry.create(NavigationSettings("nav2", server.url))
    world = World(load_bundle(PACKAGED_BUNDLE), scene, tick_s=0.04, navigator=navigator)
    server.serve_opening(SimpleNamespace(open=lambda: world.step(Behaviour())))

    def ride(errand, until):
        pilot = Pilot([errand])
        while not until():
            assert world.now_s < 90
            server.step()
            world.step(pilot.behave(world.screen, world.now_s))

    try:
        ride(Visit(("Places", "Bathroom")), until=lambda: world.chair.travelled_m > 0.5)
        assert world.loop.engine.motion.linear_mps == world.scene.safety.max_speed_mps
        ride(LockUp(), until=lambda: world.screen.state == "locked")
        assert world.loop.engine.motion.linear_mps == 0
        ride(LockUp(), until=lambda: not world.chair.moving)
        assert server.goal is not None and world.chair.collisions == 0  # Nav2 is still asking for 3 m/s
    finally:
        navigator.close()
