"""Fitting a scan to points seen before: point-to-line ICP (Censi 2008) with robust weights and a prior."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from edgebci.core.navigation.poses import apart_m, placed
from edgebci.formats.arrays import Array
from edgebci.formats.motion import Pose

POINT_SD_M = 0.04  # wider than a scanner's noise, because neighbouring points err together
_NORMAL_NOISE = 0.006  # the share of a straight wall's information that noise turns along it
_SPOT_WEIGHT = 0.3
_FACING_M = 0.22  # makes a door frame pair with itself, and not with the nearer wall beside it
_PAIR_AGAIN_M = 0.025


@dataclass(frozen=True, eq=False)
class Match:
    pose: Pose
    information: Array  # 3 x 3 over x, y and heading, from the scan alone: the inverse of a covariance
    share: float  # of the points, those that found their surface


def improve(
    pose: Pose, arms: Array, normals: Array, errors_m: Array, weights: Array, guess: Pose, prior: Array
) -> tuple[Pose, Array]:
    """One Gauss-Newton step, and the points' information.

    Each point lies at `arms` from the scanner and `errors_m` along `normals` from its surface.
    `prior` is the information that holds the pose to `guess`.
    """
    slopes = np.array([normals.real, normals.imag, (arms.conj() * normals).imag])
    weighted = slopes * (weights / POINT_SD_M**2)
    information = weighted @ slopes.T
    turn = math.remainder(pose.heading_rad - guess.heading_rad, math.tau)
    pull = prior @ (pose.x_m - guess.x_m, pose.y_m - guess.y_m, turn)
    dx, dy, turn = np.linalg.solve(information + prior, weighted @ errors_m + pull).tolist()
    return Pose(pose.x_m - dx, pose.y_m - dy, math.remainder(pose.heading_rad - turn, math.tau)), information


def without_noise(information: Array) -> Array:
    """Noise tilts a bare corridor's normals, which would pass for knowledge of the way along it."""
    floor = _NORMAL_NOISE * (information[0, 0] + information[1, 1])
    values, vectors = np.linalg.eigh(information - np.diag([floor, floor, 0]))
    return np.asarray((vectors * np.maximum(values, 0)) @ vectors.T)


class Surfaces:
    """Points with their normals, to fit scans to. `trust`, from 0 to 1, is how surely each stands still."""

    def __init__(self, points: Array, normals: Array, trust: Array) -> None:
        self._points, self._normals = points, normals
        self._trust = np.where(normals == 0, _SPOT_WEIGHT * trust, trust)
        self._centre = points.mean()  # keeps single precision exact enough far from the origin
        near = points - self._centre
        columns = _features(near, normals).T
        self._table = np.concatenate((-2 * columns[:4], (columns[:4] ** 2).sum(axis=0, keepdims=True)))

    def nearest(self, points: Array, normals: Array) -> Array:
        """In place and in facing. For a few hundred points, one matrix product is quicker than a tree."""
        return np.asarray((_features(points - self._centre, normals) @ self._table).argmin(axis=1))

    def match(
        self,
        points: Array,
        facing: Array,
        guess: Pose,
        prior: Array,
        scales_m: tuple[float, ...],
        start: Pose | None = None,
    ) -> Match:
        """One round a scale, which all but ignores errors larger than it. `facing` is the points' normals."""
        pose, paired_at = start or guess, None
        for scale_m in scales_m:
            if paired_at is None or _moved_m(paired_at, pose) > _PAIR_AGAIN_M:
                paired_at = pose
                own, targets, normals, trust, is_spot = self._pair(points, facing, pose, 0.2 + 2 * scale_m)
            for _ in range(2):
                arms = own * cmath.rect(1, pose.heading_rad)
                apart = arms + complex(pose.x_m, pose.y_m) - targets
                errors_m = (apart * normals.conj()).real
                off_m = np.where(is_spot, abs(apart), errors_m)
                weights = trust / (1 + (off_m / scale_m) ** 2) ** 2
                before = pose
                pose, information = improve(pose, arms, normals, errors_m, weights, guess, prior)
                if _moved_m(before, pose) < 0.1 * scale_m:
                    break
        found = (trust > 0) & (abs(off_m) < 0.06)
        return Match(pose, without_noise(information), float(found[: len(points)].mean()))

    def _pair(self, points: Array, facing: Array, pose: Pose, within_m: float) -> tuple[Array, ...]:
        """A row a point, then a second for each spot, which holds its point as two crossed surfaces would."""
        at, facing = placed(pose, points), facing * cmath.rect(1, pose.heading_rad)
        pairs = self.nearest(at, facing)
        targets, normals = self._points[pairs], self._normals[pairs]
        # The two faces of a thin wall are close together, and must not be taken for each other.
        alike = (facing * normals.conj()).real
        trust = self._trust[pairs] * ((abs(at - targets) < within_m) & ((alike > 0.5) | (alike == 0)))
        normals = np.where(normals == 0, facing, normals)
        is_spot = normals == 0
        rows = np.concatenate((np.arange(len(points)), is_spot.nonzero()[0]))
        normals = (normals + is_spot)[rows]
        normals[len(points) :] = 1j
        return points[rows], targets[rows], normals, trust[rows], is_spot[rows]


def _features(points: Array, normals: Array) -> Array:
    rows = np.ones((len(points), 5), np.float32)
    rows[:, 0], rows[:, 1] = points.real, points.imag
    rows[:, 2], rows[:, 3] = _FACING_M * normals.real, _FACING_M * normals.imag
    return rows


def _moved_m(before: Pose, after: Pose) -> float:
    """How far a point a few metres off has moved."""
    return apart_m(before, after) + 3 * abs(math.remainder(after.heading_rad - before.heading_rad, math.tau))
