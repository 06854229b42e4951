"""Fitting a scan to points seen before: point-to-line ICP (Censi 2008) with robust weights and a prior."""

import math
from dataclasses import dataclass

import numpy as np

from edgebci.core.navigation.poses import placed
from edgebci.formats.arrays import Array
from edgebci.formats.motion import Pose

POINT_SD_M = 0.04  # wider than a scanner's noise, because neighbouring points err together
_NORMAL_NOISE = 0.006  # the share of a straight wall's information that noise turns along it
_SPOT_WEIGHT = 0.3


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
        self._points, self._normals, self._trust = points, normals, trust
        self._centre = points.mean()  # keeps single precision exact enough far from the origin
        near = points - self._centre
        self._table = np.array([-2 * near.real, -2 * near.imag, abs(near) ** 2], np.float32)

    def nearest(self, points: Array) -> Array:
        """For a few hundred points, one matrix product is quicker than a tree."""
        near = points - self._centre
        rows = np.ones((len(points), 3), np.float32)
        rows[:, 0], rows[:, 1] = near.real, near.imag
        return np.asarray((rows @ self._table).argmin(axis=1))

    def match(
        self,
        points: Array,
        facing: Array,
        guess: Pose,
        prior: Array,
        scales_m: tuple[float, ...],
        start: Pose | None = None,
    ) -> Match:
        """Each round pairs the points anew, and all but ignores errors over its scale."""
        pose = start or guess
        for scale_m in scales_m:
            at = placed(pose, points)
            pairs = self.nearest(at)
            targets, normals = self._points[pairs], self._normals[pairs]
            agreement = (facing * np.exp(1j * pose.heading_rad) * normals.conj()).real
            # The two faces of a thin wall are close together, and must not be taken for each other.
            paired = (abs(at - targets) < 0.2 + 2 * scale_m) & ((agreement > 0.5) | (agreement == 0))
            spots = np.flatnonzero(normals == 0)
            # A spot holds its point both ways, as two crossed surfaces would.
            trust = self._trust[pairs] * paired * np.where(normals == 0, _SPOT_WEIGHT, 1)
            rows = np.concatenate((np.arange(len(points)), spots))
            normals = np.concatenate((np.where(normals == 0, 1, normals), np.full(len(spots), 1j)))
            own, targets, trust, is_spot = (
                points[rows],
                targets[rows],
                trust[rows],
                self._normals[pairs[rows]] == 0,
            )
            for _ in range(2):
                arms = own * np.exp(1j * pose.heading_rad)
                apart = arms + complex(pose.x_m, pose.y_m) - targets
                errors_m = (apart * normals.conj()).real
                off_m = np.where(is_spot, abs(apart), errors_m)
                weights = trust / (1 + (off_m / scale_m) ** 2) ** 2
                pose, information = improve(pose, arms, normals, errors_m, weights, guess, prior)
        found = paired & (abs(off_m[: len(points)]) < 0.06)
        return Match(pose, without_noise(information), float(found.mean()))
