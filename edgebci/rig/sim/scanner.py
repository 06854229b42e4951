"""A simulated scanner, and the chair's own guide run in step with it."""

import math

import numpy as np

from edgebci.core.navigation.guide import Guide
from edgebci.core.navigation.poses import compose
from edgebci.core.navigation.report import Errand, Report
from edgebci.formats.arrays import Array
from edgebci.formats.errors import DeviceError
from edgebci.formats.motion import Pose
from edgebci.formats.scans import Scan
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.onboard.runtime.lookout import Lookout
from edgebci.rig.sim.chair import SimChair
from edgebci.rig.sim.floor import BEAMS, Floor, Obstacle

SWEEP_S = 0.1
_LATE_S = 0.04  # from the middle of a sweep until it is whole and has arrived, at least


class SimScanner:
    """Each sweep is taken in an instant. Set `unplugged` to make it fail."""

    def __init__(
        self,
        chair: SimChair,
        floor: Floor,
        fitted: ScannerSettings,
        seed: int = 0,
        noise_m: float = 0.008,
        dropped_share: float = 0.02,
    ) -> None:
        self.unplugged = False
        self._chair, self._floor, self._mount = chair, floor, fitted.mount
        self._random, self._noise_m, self._dropped_share = np.random.default_rng(seed), noise_m, dropped_share
        self._due_s = -math.inf
        self._taken: Scan | None = None
        self._scene: tuple[Pose, tuple[Obstacle, ...]] | None = None
        self._ranges: Array = np.zeros(BEAMS)

    def open(self) -> None:
        self._check_cable()

    def poll(self, now_s: float) -> Scan | None:
        self._check_cable()
        scan = self._taken if self._taken and now_s - self._taken.t > _LATE_S - 1e-6 else None
        if scan:
            self._taken = None
        if self._taken is None and now_s > self._due_s - 1e-6:
            self._due_s = max(self._due_s, now_s - SWEEP_S / 2) + SWEEP_S
            self._taken = Scan(now_s, self._sweep(), 0.0, math.tau / BEAMS)
        return scan

    def close(self) -> None:
        self._taken = None

    def _check_cable(self) -> None:
        if self.unplugged:
            raise DeviceError("The scanner was unplugged. Check its cable.")

    def _sweep(self) -> Array:
        if (scene := (self._chair.pose, self._floor.obstacles)) != self._scene:
            self._scene, self._ranges = scene, self._floor.scan(compose(self._chair.pose, self._mount))
        ranges = np.maximum(0, self._ranges + self._random.normal(0, self._noise_m, BEAMS))
        ranges[self._random.random(BEAMS) < self._dropped_share] = np.nan
        return ranges


class InlineGuide:
    """It answers at the next tick, as the process does on the chair, but always."""

    def __init__(self, guide: Guide) -> None:
        self.guide = guide
        self._report: Report | None = None

    def open(self) -> None:
        pass

    def ask(self, scan: Scan, errand: Errand, now_s: float) -> None:
        self._report = self.guide.step(scan, errand)

    def poll(self, now_s: float) -> Report | None:
        report, self._report = self._report, None
        return report

    def close(self) -> None:
        self._report = None


def simulated_lookout(
    scanner: SimScanner, floor: Floor, fitted: ScannerSettings, limits: SafetySettings, start: Pose | None
) -> Lookout:
    """With `start` it navigates. As after a reboot, that is where it last stood: from there it has only the scans."""
    return Lookout(fitted, scanner, InlineGuide(Guide(fitted, limits, floor.known if start else None, start)))
