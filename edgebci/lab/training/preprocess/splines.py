"""Spherical splines (Perrin, Pernier, Bertrand and Echallier 1989; Mendoza Montoya 2017, eq. 4.3, 4.6 and 4.7).

`places` is channels x 3 unit vectors. The constants are the usual ones, and MNE's.
"""

import numpy as np
from numpy.polynomial.legendre import legval

from edgebci.formats.arrays import Array

_STIFFNESS = 4
_TERMS = 50
_SMOOTHING = 1e-5


def _kernel(places: Array, stiffness: int) -> Array:
    degree = np.arange(1.0, _TERMS + 1)
    factors = (2 * degree + 1) / (degree * (degree + 1)) ** stiffness / (4 * np.pi)
    return legval(np.clip(places @ places.T, -1, 1), [0, *factors])


def coefficients(places: Array) -> Array:
    """Channels x channels, from potentials to the spline's coefficients.

    It also serves as a precision matrix: a spline through all but some channels is the one whose coefficients
    at those channels are 0.
    """
    count = len(places)
    system = np.ones((count + 1, count + 1))
    system[:count, :count], system[count, count] = _kernel(places, _STIFFNESS) + _SMOOTHING * np.eye(count), 0
    return np.linalg.inv(system)[:count, :count]


def laplacian(places: Array) -> Array:
    """Channels x channels, from potentials to minus their Laplacian on the unit sphere: sources are positive."""
    return _kernel(places, _STIFFNESS - 1) @ coefficients(places)
