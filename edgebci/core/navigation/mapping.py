"""A map from one ride: follow the scans, tie the path together wherever it comes back, and draw what was seen."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from edgebci.core.navigation.cloud import Cloud, at_most
from edgebci.core.navigation.drawing import View, draw, outline
from edgebci.core.navigation.matching import Surfaces
from edgebci.core.navigation.odometry import MIN_POINTS, Odometry
from edgebci.core.navigation.pose_graph import Link, relax
from edgebci.core.navigation.poses import apart_m, compose, placed, relative, rotation
from edgebci.core.navigation.walls import Walls
from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.motion import Pose
from edgebci.formats.scans import Scan
from edgebci.formats.site.occupancy import OccupancyMap

_KEY_EVERY_M = 0.4
_DRAW_EVERY_M = 0.06
_LOOP_AFTER_KEYS = 15
_LOOP_WITHIN_M = 3.0
_LOOP_SHARE = 0.5
_DRIFT = np.diag([0.01, 0.01, 0.004]) ** 2  # from key to key, beyond what the matches own up to


@dataclass(frozen=True, eq=False)
class Survey:
    floor: OccupancyMap  # in the frame of the first scan
    path: list[Pose]
    ties: int  # how often a place was recognised
    blind_s: list[float]  # when the scans could not be followed, from the start of the ride


@dataclass(eq=False)
class _Key:
    """A pose of the graph. The scans taken until the next one hang on it, at their offsets."""

    odometry: Pose
    points: Array
    normals: Array
    views: list[tuple[Pose, Scan]] = field(default_factory=list)


def build_map(scans: Iterable[Scan]) -> Survey:
    graph, odometry = _Graph(), Odometry()
    covariance, drawn = np.zeros((3, 3)), Pose()
    blind_s: list[float] = []
    began_t = followed_t = math.nan
    for scan in scans:
        cloud = Cloud(scan)
        odometry.step(scan.t, cloud)
        pose, still = odometry.pose, odometry.still
        covariance = covariance + odometry.covariance
        if still.sum() < MIN_POINTS or (graph.keys and not odometry.matched):
            continue
        if not graph.keys:
            began_t = scan.t
        elif scan.t - followed_t > 1:
            blind_s.append(followed_t - began_t)
        followed_t = scan.t
        if not graph.keys or _way_m(graph.keys[-1].odometry, pose) > _KEY_EVERY_M:
            graph.add(_Key(pose, cloud.points[still], cloud.normals[still]), covariance)
            covariance = np.zeros((3, 3))
        key = graph.keys[-1]
        if not key.views or _way_m(drawn, pose) > _DRAW_EVERY_M:
            key.views.append((relative(key.odometry, pose), scan))
            drawn = pose
    if not graph.keys:
        raise BadInput(
            "No scan shows any walls. Check that the scanner turns and is uncovered, and record again."
        )
    ties = len(graph.links) - len(graph.keys) + 1
    poses = relax(graph.poses, graph.links, 8, doubting=True) if ties else graph.poses
    views: list[View] = [
        (compose(pose, offset), scan)
        for pose, key in zip(poses, graph.keys, strict=True)
        for offset, scan in key.views
    ]
    return Survey(draw(views), [pose for pose, _ in views], ties, blind_s)


class _Graph:
    def __init__(self) -> None:
        self.keys: list[_Key] = []
        self.poses: list[Pose] = []
        self.links: list[Link] = []
        self._tied = 0  # the latest key that was tied to the path before it

    def add(self, key: _Key, covariance: Array) -> None:
        self.keys.append(key)
        if len(self.keys) == 1:
            self.poses.append(key.odometry)
            return
        new, before = len(self.poses), self.keys[-2].odometry
        step, turn = relative(before, key.odometry), rotation(-before.heading_rad)
        self.links.append(Link(new - 1, new, step, np.linalg.inv(turn @ covariance @ turn.T + _DRIFT)))
        self.poses.append(compose(self.poses[-1], step))
        near = [
            old
            for old in range(new - _LOOP_AFTER_KEYS)
            if apart_m(self.poses[old], self.poses[new]) < _LOOP_WITHIN_M
        ]
        if not near:
            return
        # The first visit, so that errors do not pile up from one visit to the next.
        old = min(
            (k for k in near if k < near[0] + 25), key=lambda k: apart_m(self.poses[k], self.poses[new])
        )
        if link := self._recognise(old, new):
            self.links.append(link)
            self._tied = new
            if _way_m(link.step, relative(self.poses[old], self.poses[new])) > 0.1:
                self.poses = relax(self.poses, self.links, 2)

    def _recognise(self, old: int, new: int) -> Link | None:
        around = range(max(0, old - 6), min(old + 7, new - _LOOP_AFTER_KEYS))
        offsets = [(relative(self.poses[old], self.poses[k]), self.keys[k]) for k in around]
        points = np.concatenate([placed(at, key.points) for at, key in offsets])
        normals = np.concatenate([key.normals * np.exp(1j * at.heading_rad) for at, key in offsets])
        _, spread = np.unique(np.round(points / 0.06), return_index=True)
        surfaces = Surfaces(points[spread], normals[spread], np.ones(len(spread)))
        key, guess = self.keys[new], relative(self.poses[old], self.poses[new])
        chosen = at_most(250, np.arange(len(key.points)))
        own, facing, prior = key.points[chosen], key.normals[chosen], np.diag([10.0, 10, 30])
        best = surfaces.match(own, facing, guess, prior, (0.4, 0.25, 0.12, 0.06))
        # The longer the path has gone untied, the farther it may have drifted.
        if (untied_m := _KEY_EVERY_M * (new - self._tied)) > 3:
            shift_m, turn_rad = min(0.3 + 0.03 * untied_m, 1.8), min(0.1 + 0.005 * untied_m, 0.4)
            for start in Walls(outline(points)).search(own, guess, shift_m, turn_rad, 3):
                other = surfaces.match(own, facing, start, prior, (0.12, 0.06))
                if other.share > best.share + 0.1:
                    best = other
        # A long jump needs better evidence than a nudge.
        if best.share < _LOOP_SHARE + min(0.2, 0.3 * apart_m(guess, best.pose)):
            return None
        return Link(old, new, best.pose, best.information / 8)


def _way_m(one: Pose, other: Pose) -> float:
    """A radian counts as a metre."""
    return apart_m(one, other) + abs(relative(one, other).heading_rad)
