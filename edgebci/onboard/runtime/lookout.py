"""The scanner's part of a tick. Scans go straight to the engine, so braking never waits for the guide."""

import math
from typing import Protocol

from msgspec.structs import replace

from edgebci.core.navigation.clearance import condense
from edgebci.core.navigation.fix import Fix
from edgebci.core.navigation.report import Errand, Report
from edgebci.devices.scanner import registry as scanners
from edgebci.devices.scanner.base import Scanner
from edgebci.formats.errors import DeviceError
from edgebci.formats.inputs import Input, Scanned
from edgebci.formats.motion import Goal, Motion
from edgebci.formats.scans import Scan
from edgebci.formats.settings import Settings
from edgebci.formats.settings.scanner import ScannerSettings, scanner_of
from edgebci.formats.site.occupancy import OccupancyMap
from edgebci.onboard.navigator.process import ProcessGuide
from edgebci.onboard.runtime.device import Runner, Supervised, at_once, in_background

VELOCITY_LIFE_S = 0.45  # from the middle of the sweep that it was worked out from
_STATUS_EVERY_S, _PROBLEM_EVERY_S = 0.1, 0.5
_COASTS_S = 1.5
_LOST = "The chair does not know where it is. Tell it with `edgebci map locate`."


class Guidance(Protocol):
    """A `Guide`, wherever it runs. Only `open` and `close` may wait, and all but `close` may raise DeviceError."""

    def open(self) -> None: ...

    def ask(self, scan: Scan, errand: Errand, now_s: float) -> None:
        """A guide that is still busy misses this scan."""

    def poll(self, now_s: float) -> Report | None: ...

    def close(self) -> None: ...


class Lookout:
    def __init__(
        self,
        fitted: ScannerSettings,
        scanner: Scanner,
        guide: Guidance,
        run: Runner = at_once,
        time_scale: float = 1.0,
    ) -> None:
        self.scanner, self.guide = Supervised("scanner", scanner, run), Supervised("navigator", guide, run)
        self.scan: Scan | None = None  # these two are of this tick, if any
        self.fix: Fix | None = None
        self._fitted, self._time_scale = fitted, time_scale
        self._report: Report | None = None
        self._driven_s = self._status_s = self._problem_s = -math.inf

    @property
    def problems(self) -> dict[str, str]:
        """By source, for `edgebci status`. None of them keeps the chair from taking steps."""
        status = self._report.status if self._report else None
        lost = _LOST if status and status.lost else ""
        found = {"scanner": self.scanner.problem, "navigator": self.guide.problem or lost}
        return {source: problem for source, problem in found.items() if problem}

    def poll(self, now_s: float, motion: Motion, goal: Goal | None) -> list[Input]:
        """What the engine should be told. While the chair is locked that is little, to keep the ride log small."""
        inputs: list[Input] = []
        if motion.linear_mps or motion.angular_radps:
            self._driven_s = now_s
        self.scan, self.fix = self._sweep(now_s), None
        if self.scan:
            self._problem_s = -math.inf
            inputs.append(Scanned(self.scan.t, condense(self.scan, self._fitted) if motion.permit else b""))
        elif self.scanner.problem and now_s - self._problem_s >= _PROBLEM_EVERY_S:
            self._problem_s = now_s
            inputs.append(Scanned(problem=self.scanner.problem))
        if report := self._consult(Errand(goal, now_s - self._driven_s < _COASTS_S), now_s):
            self._report, self.fix = report, report.fix
            if report.moved and motion.permit:
                inputs.append(report.moved)
        last = self._report
        if last and last.status and (report or now_s - self._status_s >= _STATUS_EVERY_S):
            # A plan may take a while. Meanwhile the navigator is still there, but the chair stands.
            fresh = now_s - last.fix.t <= VELOCITY_LIFE_S * self._time_scale
            self._status_s = now_s
            inputs.append(last.status if fresh else replace(last.status, linear_mps=0.0, angular_radps=0.0))
        return inputs

    def close(self) -> None:
        self.scanner.close()
        self.guide.close()

    def _sweep(self, now_s: float) -> Scan | None:
        scanner = self.scanner
        try:
            scan = scanner.device.poll(now_s) if scanner.up or scanner.came_up(now_s) else None
        except DeviceError as error:
            scanner.failed(error, now_s)
            return None
        if scan and scanner.problem:  # a port that opens is not yet a scanner that works
            scanner.working()
        return scan

    def _consult(self, errand: Errand, now_s: float) -> Report | None:
        guide = self.guide
        if not guide.up:
            if not guide.came_up(now_s):
                return None
            guide.working()
        try:
            report = guide.device.poll(now_s)
            if self.scan:
                guide.device.ask(self.scan, errand, now_s)
            return report
        except DeviceError as error:
            guide.failed(error, now_s)
            self._report = None
            return None


def lookout_of(settings: Settings, floor: OccupancyMap | None) -> Lookout | None:
    """For the real chair, with everything unopened. None where it has no scanner."""
    navigation, time_scale = settings.navigation, settings.time_scale
    if (fitted := scanner_of(settings.scanner, navigation)) is None:
        return None
    floor = floor if navigation.kind == "builtin" else None
    guide = ProcessGuide(fitted, settings.safety, floor, navigation.position_file, time_scale)
    return Lookout(fitted, scanners.create(fitted, navigation, time_scale), guide, in_background, time_scale)
