"""Holding a pose on the map: odometry carries it, the walls correct it, and the scans must keep bearing it out."""

import math

import numpy as np

from edgebci.core.navigation.cloud import at_most
from edgebci.core.navigation.odometry import MIN_POINTS, Step
from edgebci.core.navigation.poses import apart_m, compose, relative, rotation
from edgebci.core.navigation.walls import Agreement, Walls
from edgebci.formats.arrays import Array
from edgebci.formats.motion import Pose

# How far from the truth a first pose may be.
WITHIN_M = 0.5
WITHIN_RAD = math.radians(20)
_RIVALS_WITHIN_M = 3.6
# By how much a rival must fit better, facing the same way and any other. Among so many more, some do by chance.
_RIVAL_LEAD, _TURNED_RIVAL_LEAD = 0.025, 0.14
_OUTDONE_FOR_S = 1.5  # no search for this much longer, since that for turned rivals is slow
_CONFIRMING_SCANS = 2
_LONGEST_TRIAL_M = 4.0
_SEARCH_EVERY_S = 0.5
_DOUBT_S = 1.0  # of scans that contradict the map, before the chair is lost
_GAP_S = 3.0  # with no scan for this long, the chair may have been moved
_MAX_SD_M = 0.4
_DRIFT = 0.002 * np.eye(3)  # variance for each metre or radian gone
_SCALES_M = (0.2, 0.1, 0.08)


class Locator:
    """`pose` is the scanner's. While `lost` it follows odometry, and a fit is sought close to it."""

    def __init__(self, walls: Walls, pose: Pose) -> None:
        self.pose, self.lost = pose, True
        self._walls = walls
        self._fit: Pose | None = None  # the pose that the map supports: `pose` itself once trusted
        self._covariance = np.zeros((3, 3))
        self._unsearched_s = math.inf
        self._doubt_s = self._unshown_s = self._astray_m = self._owed_m = 0.0
        self._owed_scans = 0

    def step(self, step: Step, points: Array) -> None:
        moved, elapsed_s = step.moved, step.elapsed_s
        points, way_m = at_most(200, points), math.hypot(moved.x_m, moved.y_m)
        self.pose = compose(self.pose, moved)
        self._astray_m += way_m
        self._unsearched_s += elapsed_s
        if self._fit and elapsed_s < _GAP_S:
            self._fit = self._follow(self._fit, step, points)
            self._owed_m, self._owed_scans = self._owed_m - way_m, self._owed_scans - 1
        elif self._unsearched_s >= _SEARCH_EVERY_S and len(points) >= MIN_POINTS:
            self._unsearched_s = 0.0
            self._fit = self._search(points)
            self._covariance, self._doubt_s = np.diag([0.01, 0.01, 0.003]), 0.0
            # A wrong pose that wanders far enough will fit somewhere by chance. So the farther the chair has
            # gone while lost, the farther a new fit must hold before it is believed.
            self._owed_m, self._owed_scans = (
                min(self._astray_m - WITHIN_M, _LONGEST_TRIAL_M),
                _CONFIRMING_SCANS,
            )
        else:
            self._fit = None
        self.lost = self._fit is None or self._owed_m > 0 or self._owed_scans > 0
        if self._fit and not self.lost:
            self.pose, self._astray_m = self._fit, 0.0

    def _follow(self, fit: Pose, step: Step, points: Array) -> Pose | None:
        moved, elapsed_s, covariance = step.moved, step.elapsed_s, step.covariance
        way, turn = math.hypot(moved.x_m, moved.y_m) + abs(moved.heading_rad), rotation(fit.heading_rad)
        # Only a chair that moves grows unsure: parked, it stays where it was.
        share = min(1, (way / 0.03) ** 2)
        self._covariance = (
            self._covariance + share * (turn @ covariance @ turn.T + way * _DRIFT) + 1e-7 * np.eye(3)
        )
        fit, agreement = compose(fit, moved), Agreement(0, 0)
        if len(points) >= MIN_POINTS:
            prior = np.linalg.inv(self._covariance)
            match = self._walls.match(points, fit, prior, _SCALES_M)
            agreement = self._walls.agreement(points, match.pose)
            if _plausible(agreement):
                fit, self._covariance = match.pose, np.linalg.inv(prior + match.information)
        # Where scans cannot show motion, a moving chair looks parked, and every pose along the way fits.
        self._unshown_s = 0 if step.shown else self._unshown_s + min(elapsed_s, _DOUBT_S / 2)
        if self._unshown_s > _DOUBT_S or (self.lost and not (step.shown and _plausible(agreement))):
            return None
        agreed, change_s = (_convincing if self.lost else _plausible)(agreement), min(elapsed_s, _DOUBT_S / 2)
        self._doubt_s = max(0, self._doubt_s + (-change_s / 2 if agreed else change_s))
        return fit if self._doubt_s < _DOUBT_S and np.trace(self._covariance[:2, :2]) < _MAX_SD_M**2 else None

    def _search(self, points: Array) -> Pose | None:
        """Only close by: one door of a corridor looks like the next, so a wider search would guess."""
        walls = self._walls
        found = walls.search(points, self.pose, WITHIN_M, WITHIN_RAD, 2)
        found.append(walls.match(points, self.pose, 50 * np.eye(3), _SCALES_M).pose)
        # Where the scan cannot tell them apart, the nearest to what was believed wins.
        agreement, best = max(
            ((walls.agreement(points, each), each) for each in found),
            key=lambda pair: pair[0].score - 0.1 * apart_m(self.pose, pair[1]),
        )
        turn_rad = abs(relative(self.pose, best).heading_rad)
        if (
            not _convincing(agreement)
            or apart_m(self.pose, best) > 1.5 * WITHIN_M
            or turn_rad > 1.2 * WITHIN_RAD
        ):
            return None
        if self._has_rival(points, best, 0.05, agreement.score + _RIVAL_LEAD):
            return None
        # A corridor, or a plain room, fits fairly well the wrong way round.
        if self._has_rival(points, best, math.pi, agreement.score + _TURNED_RIVAL_LEAD):
            self._unsearched_s = -_OUTDONE_FOR_S
            return None
        return best

    def _has_rival(self, points: Array, fit: Pose, turn_rad: float, score: float) -> bool:
        """Whether another pose nearby beats this score. It is never taken instead: it too could be wrong."""
        return score < 1 and any(
            (apart_m(fit, rival) > 0.3 or abs(relative(fit, rival).heading_rad) > WITHIN_RAD)
            and self._walls.agreement(points, rival).score > score
            for rival in self._walls.search(points, fit, _RIVALS_WITHIN_M, turn_rad, 5)
        )


def _plausible(agreement: Agreement) -> bool:
    """Enough to go on with a pose that was trusted a moment ago."""
    return agreement.on_walls >= 0.3 and agreement.through <= 0.4 * agreement.on_walls


def _convincing(agreement: Agreement) -> bool:
    """Enough to begin trusting a pose. The less of the map is seen, the less may contradict it."""
    return agreement.on_walls >= 0.45 and agreement.through <= 0.25 * (agreement.on_walls - 0.3)
