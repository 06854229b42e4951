"""What the scanner shows around the chair now: its newest scan, moved by how far the chair has gone since."""

import math

from edgebci.core.control.trail import Trail
from edgebci.core.navigation.clearance import BEARINGS, Clearance, Room, outline_of
from edgebci.formats.inputs import Scanned
from edgebci.formats.settings.scanner import ScannerSettings

SCAN_LIFE_S = 0.6


class Sight:
    def __init__(self, fitted: ScannerSettings, trail: Trail, time_scale: float = 1.0) -> None:
        self.pace_mps = outline_of(fitted).pace_mps
        self._fitted, self._trail, self._life_s = fitted, trail, SCAN_LIFE_S * time_scale
        self._scan = Scanned(-math.inf, problem="The scanner has not started yet.")
        self._clearance: Clearance | None = None

    def scanned(self, scan: Scanned) -> None:
        self._scan, self._clearance = scan, None

    def problem(self, now_s: float) -> str:
        """Why the chair cannot see, if it cannot."""
        fresh = abs(now_s - self._scan.at_s) <= self._life_s
        return self._scan.problem or ("" if fresh else "The scanner's scans have stopped, or come too late.")

    @property
    def ready(self) -> bool:
        """Scans carry no ranges while the chair is locked, so a move may have to wait for the next."""
        return len(self._scan.ranges) == BEARINGS

    @property
    def all_round(self) -> bool:
        return self._looked().all_round

    def room(self, linear_mps: float, angular_radps: float, within_m: float) -> Room:
        return self._looked().room(linear_mps, angular_radps, within_m, self._trail.since(self._scan.at_s))

    def _looked(self) -> Clearance:
        if self._clearance is None:
            self._clearance = Clearance(self._fitted, self._scan.ranges)
        return self._clearance
