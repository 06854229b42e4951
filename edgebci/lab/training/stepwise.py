"""Stepwise selection of features for a two-class linear discriminant."""

import numpy as np
from scipy import stats

from edgebci.formats.arrays import Array

_ENTER_P, _REMOVE_P = 0.01, 0.02


def stepwise(features: Array, label: Array, independent: float, most: int) -> list[int]:
    """Columns chosen by partial F tests of the regression on the label, entering and leaving in turn.

    The tests count `independent` observations, since rows may overlap in time. The best column always enters.
    """
    centred, target = features - features.mean(axis=0), label - label.mean()
    energy = (centred**2).sum(axis=0)
    chosen: list[int] = []

    def chance(gain: float, left: float, terms: int) -> float:
        freedom = max(independent - terms - 1, 1)
        return float(stats.f.sf(gain / max(left, 1e-12) * freedom, 1, freedom))

    for _ in range(3 * most):
        basis = np.linalg.qr(centred[:, chosen])[0]
        residual = target - basis @ (basis.T @ target)
        novel = energy - ((basis.T @ centred) ** 2).sum(axis=0)
        gains = np.where(novel > 1e-8 * energy, (residual @ centred) ** 2 / np.maximum(novel, 1e-300), 0)
        best = int(gains.argmax())
        left = residual @ residual - gains[best]
        if chosen and (len(chosen) == most or chance(gains[best], left, len(chosen) + 1) > _ENTER_P):
            break
        chosen.append(best)
        if len(chosen) > 1:
            inverse = np.linalg.inv(centred[:, chosen].T @ centred[:, chosen])
            losses = (inverse @ (target @ centred[:, chosen])) ** 2 / np.diag(inverse)
            if chance(losses.min(), left, len(chosen)) > _REMOVE_P:
                chosen.pop(int(losses.argmin()))
    return chosen
