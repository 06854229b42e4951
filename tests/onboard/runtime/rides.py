"""The virtual rider on the real loop, for tests of what surrounds the engine."""

from functools import cache

from edgebci.formats.bundle.format import load_bundle
from edgebci.rig.sim.bundles import PACKAGED_BUNDLE
from edgebci.rig.sim.pilot import Pilot
from edgebci.rig.sim.rides import plan_ride
from edgebci.rig.sim.world import World


@cache
def packaged_bundle():
    return load_bundle(PACKAGED_BUNDLE)


class Outing:
    def __init__(self):
        ride = plan_ride("hybrid", "steps")
        self.world, self.pilot = World(packaged_bundle(), ride.scene), Pilot(ride.errands)
        self.loop, self.events = self.world.loop, []

    def run(self, seconds, until=lambda: False):
        for _ in range(round(seconds / self.world.tick_s)):
            self.events += self.world.step(self.pilot.behave(self.world.screen, self.world.now_s))
            if until():
                break
        return self

    def set_off(self):
        assert self.run(90, until=self.is_driven).is_driven()
        return self

    def is_driven(self):
        motion = self.loop.engine.motion
        return abs(motion.linear_mps) + abs(motion.angular_radps) > 0.1
