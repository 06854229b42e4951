"""A VAR model of the features and its Kalman filter (Mendoza Montoya 2017, 8.3).

Least squares gives the model and Akaike's final prediction error its order, as in the thesis. But residuals of
least squares are white by construction, so they cannot tell measurement noise from a change of state. The two
are separated by expectation-maximisation (Shumway and Stoffer 1982), which refits the model as well.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from edgebci.formats.arrays import Array, Arrays

_MAX_ORDER = 3
_EM_STEPS = 30
_MAX_RADIUS = 0.995  # of the transition's eigenvalues: the filter must forget
_FLOOR = 1e-3  # of a feature's variance


def fit_var(runs: Sequence[Array], order: int, skip: int) -> tuple[Array, Array, float]:
    """Eq. 8.26 to 8.28 for centred runs of epochs x features: coefficients, noise covariance and log FPE.

    The first `skip` epochs of a run are not predicted, so that every order is judged on the same ones.
    """
    long = [run for run in runs if len(run) > skip]
    now = np.concatenate([run[skip:] for run in long])
    past = np.concatenate(
        [np.hstack([run[skip - lag : -lag] for lag in range(1, order + 1)]) for run in long]
    )
    coefficients = np.linalg.lstsq(past, now, rcond=1e-6)[0].T
    errors, count, terms = now - past @ coefficients.T, len(now), past.shape[1] + 1
    if count <= terms + now.shape[1]:
        return coefficients, np.eye(now.shape[1]), np.inf
    scatter = errors.T @ errors + _FLOOR * count * np.eye(now.shape[1])
    error = np.linalg.slogdet(scatter)[1] / now.shape[1] - np.log(count * (count - terms) / (count + terms))
    return coefficients, scatter / (count - terms), float(error)


def fit(runs: Sequence[Array]) -> Arrays:
    """The arrays of `Smoother`, from runs of epochs x features. One run must be over `_MAX_ORDER` long."""
    everything = np.concatenate(runs)
    mean, scale = everything.mean(axis=0), np.maximum(everything.std(axis=0), 1e-9)
    runs = [(run - mean) / scale for run in runs if len(run) > 1]
    models = [fit_var(runs, order, _MAX_ORDER) for order in range(1, _MAX_ORDER + 1)]
    coefficients, noise, _ = min(models, key=lambda model: model[2])
    process, measurement = noise / 2, noise / 2
    for _ in range(_EM_STEPS):
        coefficients, process, measurement = _improved(runs, _companion(coefficients), process, measurement)
    transition = _companion(coefficients)
    scales = np.tile(scale, len(transition) // len(scale))[:, None]
    gain = _steady_state(transition, process, measurement)[0]
    return {"mean": mean, "transition": scales * transition / scales.T, "gain": scales * gain / scale}


def _companion(coefficients: Array) -> Array:
    """Eq. 8.32b, without the constant: the features are centred."""
    count, size = coefficients.shape
    transition = np.vstack([coefficients, np.eye(size - count, size)])
    radius = np.abs(np.linalg.eigvals(transition)).max()
    if radius > _MAX_RADIUS:
        transition[:count] *= (_MAX_RADIUS / radius) ** (1 + np.arange(size) // count)
    return transition


def _steady_state(transition: Array, process: Array, measurement: Array) -> tuple[Array, Array]:
    """The gain, and the covariance of the prediction's error."""
    count, size = len(process), len(transition)
    observe = np.eye(count, size)
    predicted = linalg.solve_discrete_are(transition.T, observe.T, observe.T @ process @ observe, measurement)
    return np.linalg.solve(predicted[:count, :count] + measurement, predicted[:count]).T, predicted


def _improved(
    runs: Sequence[Array], transition: Array, process: Array, measurement: Array
) -> tuple[Array, ...]:
    """One step of EM, with the Rauch-Tung-Striebel smoother at its steady state."""
    count = len(process)
    gain, predicted = _steady_state(transition, process, measurement)
    filtered = predicted - gain @ predicted[:count]
    back = np.linalg.solve(predicted, transition @ filtered).T
    spread = linalg.solve_discrete_lyapunov(back, filtered - back @ predicted @ back.T, method="bilinear")
    states = [_smoothed(run, transition, gain, back) for run in runs]
    past, now = (
        np.concatenate([each[:-1] for each in states]),
        np.concatenate([each[1:, :count] for each in states]),
    )
    misses = np.concatenate([run - each[:, :count] for run, each in zip(runs, states, strict=True)])
    cross = now.T @ past / len(now) + (spread @ back.T)[:count]
    coefficients = np.linalg.solve(past.T @ past / len(now) + spread, cross.T).T
    process = now.T @ now / len(now) + spread[:count, :count] - coefficients @ cross.T
    measurement = misses.T @ misses / len(misses) + spread[:count, :count]
    return coefficients, _floored(process), _floored(measurement)


def _smoothed(run: Array, transition: Array, gain: Array, back: Array) -> Array:
    states, state = run @ gain.T, np.zeros(len(transition))
    forward = transition - gain @ transition[: run.shape[1]]
    for row in states:
        row += forward @ state
        state = row
    for index in reversed(range(len(states) - 1)):
        states[index] += back @ (states[index + 1] - transition @ states[index])
    return states


def _floored(covariance: Array) -> Array:
    variances, vectors = np.linalg.eigh((covariance + covariance.T) / 2)
    floored = vectors * np.maximum(variances, _FLOOR) @ vectors.T
    return (floored + floored.T) / 2
