"""Keeps the chair's position in a file, and takes up one that a carer gives."""

import logging
import math
from contextlib import suppress
from pathlib import Path

from edgebci.core.navigation.fix import Fix
from edgebci.core.navigation.poses import relative
from edgebci.formats.errors import EdgeBciError
from edgebci.formats.motion import Pose
from edgebci.formats.position import read_position, told_path, write_position
from edgebci.formats.site.occupancy import OccupancyMap

_LOOK_EVERY_S = 1.0
_ELSEWHERE_M, _ELSEWHERE_RAD = 0.05, 0.04
_log = logging.getLogger(__name__)


class Keeper:
    """A file that cannot be read or written costs only the position, so it is logged and no more."""

    def __init__(self, path: Path, floor: OccupancyMap) -> None:
        self._path, self._floor = path, floor
        self._problem = ""
        self.kept = self._read(path)
        self._newest: Pose | None = None
        self._looked_s = -math.inf

    def tend(self, fix: Fix, driving: bool) -> Pose | None:
        """The position that a carer has just given, if any. The disk is left alone while the chair drives."""
        before, self._newest = self._newest, None if fix.lost else fix.pose
        if driving or fix.t - self._looked_s < _LOOK_EVERY_S:
            return None
        self._looked_s = fix.t
        if before and self._newest:
            self.save()
        told = self._read(told_path(self._path))
        with suppress(OSError):
            told_path(self._path).unlink()
            return told  # only once it is gone, or the chair would be put back there every second
        return None

    def save(self) -> None:
        if self._newest and (self.kept is None or _differ(self.kept, self._newest)):
            try:
                write_position(self._path, self._newest, self._floor)
                self.kept = self._newest
            except EdgeBciError as error:
                self._complain(error)

    def _read(self, path: Path) -> Pose | None:
        try:
            return read_position(path, self._floor)
        except (EdgeBciError, OSError) as error:
            self._complain(error)
            return None

    def _complain(self, error: Exception) -> None:
        if str(error) != self._problem:
            _log.warning("%s", error)
        self._problem = str(error)


def _differ(one: Pose, other: Pose) -> bool:
    offset = relative(one, other)
    return math.hypot(offset.x_m, offset.y_m) > _ELSEWHERE_M or abs(offset.heading_rad) > _ELSEWHERE_RAD
