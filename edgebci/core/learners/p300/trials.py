"""A trial as the learner sees it, and a bounded pool of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from edgebci.formats.arrays import Array, Arrays

MAX_POOL_BYTES = 8 << 20
_CONFIRMING_SIGMAS = 3.0
_LATE_START_COST = 3.0  # in log-likelihood: most riders attend from the first flash


@dataclass(frozen=True)
class Trial:
    epochs: Array  # flashes x rows x channels
    stimuli: Array  # ids from 1
    groups: Array
    chosen: Array  # the stimuli taken to be attended; empty if unknown
    scores: Array  # by the weights in use when it arrived, which had not been fitted to it

    @property
    def targets(self) -> Array:
        return np.isin(self.stimuli, self.chosen)

    def group_ids(self) -> list[Array]:
        return np.split(np.arange(1, self.groups.sum() + 1), np.cumsum(self.groups)[:-1])

    def means(self, values: Array) -> Array | None:
        """Stimuli x ...: the mean of each stimulus's values. None unless every stimulus has some."""
        shown = self.stimuli == np.arange(1, self.groups.sum() + 1)[:, None]
        return (shown / shown.sum(axis=1, keepdims=True)) @ values if shown.any(axis=1).all() else None

    def prominence(self, scores: Array) -> Array:
        """For each stimulus, by how many standard errors its standardised scores exceed the others'."""
        counts = np.bincount(self.stimuli - 1, minlength=self.groups.sum())
        sums = np.bincount(self.stimuli - 1, scores, self.groups.sum())
        others = len(scores) - counts
        excess = sums - counts * scores.mean()
        return excess / np.sqrt(np.maximum(counts * others, 1) / len(scores))

    def confirmed(self) -> bool:
        """Whether the trial's clean flashes, taken together, clearly bear out `chosen`."""
        if len(self.chosen) != len(self.groups):
            return False
        prominence = self.prominence(self.scores)
        leaders = [ids[prominence[ids - 1].argmax()] for ids in self.group_ids()]
        strength = prominence[self.chosen - 1].sum() / math.sqrt(len(self.chosen))
        return leaders == self.chosen.tolist() and strength >= _CONFIRMING_SIGMAS

    def attended_part(self) -> "Trial":
        """Without the flashes from before the rider began to attend."""
        targets = np.flatnonzero(self.targets)
        if not len(targets):
            return self
        # The log-likelihood ratio of a response 2 deviations high, summed from each target to the end.
        gains = np.cumsum((2 * self.scores[targets] - 2)[::-1])[::-1]
        gains[0] += _LATE_START_COST
        first = int(gains.argmax())
        kept = slice(targets[first - 1] + 1 if first else 0, None)
        return replace(self, epochs=self.epochs[kept], stimuli=self.stimuli[kept], scores=self.scores[kept])


_FIELDS = [field.name for field in fields(Trial)]


def checked_trial(arrays: Arrays, shape: tuple[int, int]) -> Trial:
    """Raises ValueError unless the arrays make a trial with epochs of this shape."""
    if arrays.keys() != set(_FIELDS):
        raise ValueError(f"a P300 trial has {_FIELDS}, not {list(arrays)}")
    trial = Trial(**arrays)
    ids = (trial.stimuli, trial.groups, trial.chosen)
    if not (
        all(array.ndim == 1 and array.dtype.kind == "i" and (array >= 1).all() for array in ids)
        and trial.epochs.shape == (len(trial.stimuli), *shape)
        and trial.scores.shape == trial.stimuli.shape
        and len(trial.stimuli) > 0
        and max(array.max(initial=0) for array in ids) <= trial.groups.sum()
        and np.isfinite(trial.epochs).all()
    ):
        raise ValueError("the P300 trial does not fit this decoder")
    return trial


def joined(trials: Sequence[Trial], name: str) -> Array:
    return np.concatenate([getattr(trial, name) for trial in trials])


class Pool:
    """The latest trials. Past `limit` of them, or `MAX_POOL_BYTES`, the oldest leaves."""

    def __init__(self, name: str, limit: int) -> None:
        self.trials: list[Trial] = []
        self._name, self._limit = name, limit

    def add(self, trial: Trial) -> None:
        trials = self.trials
        trials.append(trial)
        while len(trials) > self._limit or sum(each.epochs.nbytes for each in trials) > MAX_POOL_BYTES:
            del trials[0]

    def state(self) -> Arrays:
        return {
            f"{self._name}/{number}/{name}": getattr(trial, name)
            for number, trial in enumerate(self.trials)
            for name in _FIELDS
        }

    def restored(self, state: Arrays, shape: tuple[int, int]) -> "Pool":
        pool, number = Pool(self._name, self._limit), 0
        while f"{self._name}/{number}/epochs" in state:
            keys = {name: f"{self._name}/{number}/{name}" for name in _FIELDS}
            pool.add(checked_trial({name: state[key] for name, key in keys.items() if key in state}, shape))
            number += 1
        return pool
