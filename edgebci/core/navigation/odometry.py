"""Motion from scans alone, by fitting each to the surfaces seen over the last few metres.

People are the difficulty: in a corridor, someone walking ahead is all that seems to show forward motion.
So a point is ignored where a recent scan saw empty space, is forgotten once a scan sees past it, and earns
trust only by staying put. Anything that stands as a person does earns little.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from edgebci.core.navigation.cloud import SPACING_M, Cloud, at_most
from edgebci.core.navigation.matching import Match, Surfaces
from edgebci.core.navigation.poses import compose, inverse, placed, relative, rotation
from edgebci.formats.arrays import Array
from edgebci.formats.motion import Pose

MIN_POINTS = 12
_MAX_POINTS = 200
_MAX_KEPT = 900
_SCALES_M = (0.25, 0.12, 0.08)
_WIDE_SCALES_M = (0.6, 0.4, *_SCALES_M)
_RETRY_BELOW = 0.75  # of the share of points that usually match
_MIN_SHARE = 0.25
_LEARN_EVERY_S = 0.25
_TRUSTED_AFTER_S = 2.0
_FIRST_TRUST = 0.15
_SURPRISE_MPS = 0.25  # how much the speed is expected to change from one scan to the next
_LOOSE_TRUST = 0.15
_MOVING_SHARE = 0.15
_FORGET_AFTER_M = 3.0
_COAST_S = 1.0  # how long the last velocity is believed with nothing to confirm it
_BARELY = 0.035**-2  # the information of a step known to 3.5 cm
_SHOWN = 0.25**-2
_SMOOTH_S = 0.15
_KEPT = np.dtype(
    [
        ("at", complex),
        ("normal", complex),
        ("loose", bool),
        ("first_s", float),
        ("last_s", float),
        ("last_m", float),
    ]
)


@dataclass(frozen=True, eq=False)
class Step:
    """From one scan to the next, as seen from the first."""

    elapsed_s: float
    moved: Pose
    covariance: Array
    shown: bool  # the scan held every direction: a bare corridor does not


class Odometry:
    """`pose` is the scanner's, from where it began. `covariance` is that of the latest step, in that frame."""

    def __init__(self) -> None:
        self.pose = Pose()
        self.velocity = np.zeros(3)  # forward, left and anticlockwise, a second
        self.covariance: Array = np.zeros((3, 3))
        self.information = np.zeros((3, 3))  # what the latest scan alone showed
        self.matched = False
        self.still = np.zeros(0, bool)  # of the latest cloud's points, those not seen to have moved
        self._kept = np.zeros(0, _KEPT)
        self._surfaces: Surfaces | None = None
        self._recent: deque[tuple[Pose, Cloud]] = deque(maxlen=8)
        self._t = self._matched_t = self._learned_t = -math.inf
        self._way_m = 0.0
        self._usual_share = 0.8

    def step(self, t: float, cloud: Cloud) -> Step:
        before, elapsed_s = self.pose, max(t - self._t, 0.01)
        self._follow(t, cloud)
        turn, shown = rotation(-before.heading_rad), np.linalg.eigvalsh(self.information[:2, :2])[0] > _SHOWN
        return Step(elapsed_s, relative(before, self.pose), turn @ self.covariance @ turn.T, bool(shown))

    def _follow(self, t: float, cloud: Cloud) -> None:
        elapsed_s, self._t = min(max(t - self._t, 0.01), _COAST_S), t
        if t - self._matched_t > 2 * _COAST_S:
            self.velocity = np.zeros(3)
        guess = compose(self.pose, Pose(*(self.velocity * elapsed_s).tolist()))
        shift_m, turn_rad = 0.01 + _SURPRISE_MPS * elapsed_s, 0.02 + elapsed_s
        prior = np.diag([shift_m**-2, shift_m**-2, turn_rad**-2])
        self.still = np.ones(len(cloud.points), bool)
        match = self._match(cloud, guess, prior)
        self.matched = match is not None
        self.information = match.information if match else np.zeros((3, 3))
        self.covariance = np.linalg.inv(self.information + prior)
        pose = match.pose if match else guess
        moved, self.pose = relative(self.pose, pose), pose
        self._way_m += math.hypot(moved.x_m, moved.y_m) + 0.3 * abs(moved.heading_rad)
        if match:
            measured = np.array([moved.x_m, moved.y_m, moved.heading_rad]) / elapsed_s
            # Along a direction that the scan barely shows, the velocity is slow to change: or it would run away.
            turn = rotation(-pose.heading_rad)
            shown = turn @ match.information @ turn.T
            change = np.linalg.solve(shown + _BARELY * np.eye(3), shown @ (measured - self.velocity))
            self.velocity += change * -math.expm1(-elapsed_s / _SMOOTH_S)
            self._usual_share += 0.2 * (match.share - self._usual_share)
            self._matched_t = t
        if len(cloud.points) < MIN_POINTS:
            return
        if t - self._matched_t > _COAST_S / 2:  # nothing known is in sight: begin again from here
            self._kept = self._kept[:0]
            self._recent.clear()
            self._learn(t, cloud)
        elif match and (t - self._learned_t >= _LEARN_EVERY_S or match.share < 0.7):
            self._learn(t, cloud)

    def _match(self, cloud: Cloud, guess: Pose, prior: Array) -> Match | None:
        if self._surfaces is None or len(cloud.points) < MIN_POINTS:
            return None
        chosen = at_most(_MAX_POINTS, np.arange(len(cloud.points)))
        points, normals = cloud.points[chosen], cloud.normals[chosen]
        best = self._surfaces.match(points, normals, guess, prior, _SCALES_M)
        if best.share < _RETRY_BELOW * self._usual_share:  # a jolt, a sudden turn or missed scans
            for turn_rad in (0, -0.25, 0.25, -0.55, 0.55):
                start = Pose(guess.x_m, guess.y_m, self.pose.heading_rad + turn_rad)
                other = self._surfaces.match(points, normals, start, prior, _WIDE_SCALES_M)
                if other.share > best.share + 0.08:
                    best = other
                if best.share > 0.9 * self._usual_share:
                    break
        if best.share < _MIN_SHARE:
            return None
        self.still = self._still(cloud, best.pose)
        still = self.still[chosen]
        if MIN_POINTS <= still.sum() < 0.98 * len(still):
            again = self._surfaces.match(
                points[still], normals[still], guess, prior, _SCALES_M[1:], best.pose
            )
            return Match(again.pose, again.information, best.share)
        return best

    def _still(self, cloud: Cloud, pose: Pose) -> Array:
        moving = np.zeros(len(cloud.points), bool)
        for then, earlier in list(self._recent)[::-2]:
            moving |= earlier.sees_past(placed(relative(then, pose), cloud.points))
        if moving.any():  # part of a person is always where they just were, or in their own shadow
            things = cloud.things
            sizes = np.bincount(things)
            moving |= ((np.bincount(things, moving) > _MOVING_SHARE * sizes) & (sizes * SPACING_M < 1))[
                things
            ]
        return ~moving

    def _learn(self, t: float, cloud: Cloud) -> None:
        kept = self._kept
        points = placed(self.pose, cloud.points[self.still])
        normals = cloud.normals[self.still] * np.exp(1j * self.pose.heading_rad)
        new = np.ones(len(points), bool)
        if self._surfaces and len(kept):
            pairs = self._surfaces.nearest(points, normals)
            new = abs(points - kept["at"][pairs]) > SPACING_M
            new |= (normals * kept["normal"][pairs].conj()).real < 0
            seen = pairs[~new]
            kept["last_s"][seen], kept["last_m"][seen] = t, self._way_m
            # The nearer view of a surface tells better which way it faces.
            facing = kept["normal"][seen] + 0.5 * normals[~new]
            kept["normal"][seen] = facing / np.maximum(abs(facing), 1e-9)
            gone = cloud.sees_past(placed(inverse(self.pose), kept["at"]))
            kept = kept[~gone & (self._way_m - kept["last_m"] < _FORGET_AFTER_M)]
        added = np.zeros(new.sum(), _KEPT)
        added["at"], added["normal"], added["loose"] = (
            points[new],
            normals[new],
            cloud.loose()[self.still][new],
        )
        added["first_s"], added["last_s"], added["last_m"] = t, t, self._way_m
        kept = np.concatenate((kept, added))
        if len(kept) > _MAX_KEPT:
            kept = kept[np.argsort(-kept["last_s"], kind="stable")[:_MAX_KEPT]]
        trust = np.clip((kept["last_s"] - kept["first_s"]) / _TRUSTED_AFTER_S, _FIRST_TRUST, 1)
        trust[kept["loose"]] *= _LOOSE_TRUST
        self._kept, self._learned_t = kept, t
        self._surfaces = Surfaces(kept["at"], kept["normal"], trust) if len(kept) else None
        self._recent.append((self.pose, cloud))
