"""Poses that best agree with measured steps between them (Grisetti et al. 2010, graph-based SLAM)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, eye_array
from scipy.sparse.linalg import spsolve

from edgebci.formats.arrays import Array
from edgebci.formats.motion import Pose


@dataclass(frozen=True, eq=False)
class Link:
    """Pose `to` was measured at `step` from pose `start`, with `information` in the frame of `start`."""

    start: int
    to: int
    step: Pose
    information: Array


def relax(poses: Sequence[Pose], links: Sequence[Link], rounds: int, doubting: bool = False) -> list[Pose]:
    """The first pose stays put. `doubting` lets go of any link between distant poses that the rest contradict."""
    at = np.array([(p.x_m, p.y_m, p.heading_rad) for p in poses], float)
    ends = np.array([(link.start, link.to) for link in links])
    steps = np.array([(link.step.x_m, link.step.y_m, link.step.heading_rad) for link in links])
    information = np.array([link.information for link in links])
    index = (3 * ends[:, :, None] + np.arange(3)).reshape(-1, 6)
    rows, columns = np.repeat(index, 6, axis=1).ravel(), np.tile(index, 6).ravel()
    for _ in range(rounds):
        dx, dy, turn = (at[ends[:, 1]] - at[ends[:, 0]]).T
        cos, sin = np.cos(at[ends[:, 0], 2]), np.sin(at[ends[:, 0], 2])
        x, y, zero = cos * dx + sin * dy, cos * dy - sin * dx, np.zeros(len(links))
        errors = np.column_stack((x, y, turn)) - steps
        errors[:, 2] = np.angle(np.exp(1j * errors[:, 2]))
        by_x, by_y = [-cos, -sin, y, cos, sin, zero], [sin, -cos, -x, -sin, cos, zero]
        slopes = np.array([by_x, by_y, [zero, zero, zero - 1, zero, zero, zero + 1]]).transpose(2, 0, 1)
        weighted = slopes.transpose(0, 2, 1) @ information
        if doubting:
            surprise = np.einsum("ni,nij,nj->n", errors, information, errors)
            weighted /= np.where(ends[:, 1] - ends[:, 0] > 1, (1 + surprise / 30) ** 2, 1)[:, None, None]
        normal = coo_array(((weighted @ slopes).ravel(), (rows, columns)), (at.size, at.size))
        gradient = np.bincount(index.ravel(), (weighted @ errors[:, :, None]).ravel(), at.size)
        at[1:] -= spsolve((normal + 1e-6 * eye_array(at.size)).tocsc()[3:, 3:], gradient[3:]).reshape(-1, 3)
    return [Pose(*row) for row in at.tolist()]
