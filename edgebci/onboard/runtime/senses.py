"""What Nav2 is told by the chair: the lookout's scans and fixes, and the position that was kept on disk."""

import dataclasses
import math
import threading
from collections import deque
from pathlib import Path

from edgebci.core.navigation.fix import Fix
from edgebci.formats.motion import Pose
from edgebci.formats.scans import Scan
from edgebci.formats.settings import Settings
from edgebci.formats.settings.scanner import scanner_of
from edgebci.formats.site.occupancy import OccupancyMap
from edgebci.onboard.navigator.keeper import Keeper
from edgebci.onboard.runtime.device import Runner, in_background
from edgebci.onboard.runtime.lookout import Lookout

_TEND_EVERY_S = 1.1
_STANDING = 0.05  # m/s or rad/s


class ChairSenses:
    def __init__(
        self, settings: Settings, floor: OccupancyMap | None, lookout: Lookout, run: Runner = in_background
    ) -> None:
        navigation, fitted = settings.navigation, scanner_of(settings.scanner, settings.navigation)
        assert fitted
        self.fitted, self._lookout, self._run = fitted, lookout, run
        keeps = navigation.kind == "nav2" and navigation.publish_odometry
        self._keeper = Keeper(Path(navigation.position_file), floor) if floor and keeps else None
        self.kept = self._keeper.kept if self._keeper else None
        self._told: deque[Pose] = deque(maxlen=1)
        self._tending = threading.Lock()
        self._tended_s = -math.inf

    @property
    def scan(self) -> Scan | None:
        return self._lookout.scan

    @property
    def fix(self) -> Fix | None:
        return self._lookout.fix

    def keep(self, pose: Pose | None, busy: bool, now_s: float) -> Pose | None:
        keeper, fix = self._keeper, self.fix
        if (
            keeper
            and fix
            and now_s - self._tended_s >= _TEND_EVERY_S
            and self._tending.acquire(blocking=False)
        ):
            self._tended_s = now_s
            driving = busy or math.hypot(fix.forward_mps, fix.angular_radps) > _STANDING
            on_map = dataclasses.replace(fix, t=now_s, pose=pose or Pose(), lost=pose is None)
            self._run(lambda: self._tend(keeper, on_map, driving))
        return self._told.pop() if self._told else None

    def _tend(self, keeper: Keeper, fix: Fix, driving: bool) -> None:
        """It waits for the disk, so it has a thread."""
        try:
            if told := keeper.tend(fix, driving):
                self._told.append(told)
        finally:
            self._tending.release()
