"""The example flat around the rig's chair, as an emulated scanner sees it."""

import math
from pathlib import Path

from edgebci.core.navigation.poses import compose
from edgebci.formats.motion import Pose
from edgebci.formats.position import write_position
from edgebci.formats.site.loading import load_site
from edgebci.rig.sim.chair import TRACK_M
from edgebci.rig.sim.devices.ld06 import EmulatedLd06
from edgebci.rig.sim.floor import FITTED, Floor
from edgebci.rig.sim.sites import example_site

SITE = example_site("flat")
START, DESTINATION = Pose(2.0, 2.5, 0.0), Pose(11.4, 3.3, 0.0)


class Room:
    """The chair stands where it was last switched off, and goes where its motors take it."""

    def __init__(self, folder: Path) -> None:
        known = load_site(SITE).map
        assert known is not None
        write_position(folder / "position.json", START, known)
        self.floor, self.pose = Floor(known), START
        self.left_reversed = False
        self.scanner = EmulatedLd06(
            folder / "scanner", lambda _: self.floor.scan(compose(self.pose, FITTED.mount))
        )

    def step(self, now_s: float, step_s: float, velocity: tuple[float, float]) -> None:
        linear_mps, angular_radps = velocity
        if self.left_reversed:
            linear_mps, angular_radps = angular_radps * TRACK_M / 2, 2 * linear_mps / TRACK_M
        if linear_mps or angular_radps:
            pose = compose(self.pose, Pose(linear_mps * step_s, 0.0, angular_radps * step_s))
            self.pose = Pose(pose.x_m, pose.y_m, math.remainder(pose.heading_rad, math.tau))
        self.scanner.step(now_s)
