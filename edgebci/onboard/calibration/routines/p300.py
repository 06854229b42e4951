"""Counting flashes, until the response is clear or the trials run out."""

import numpy as np
from msgspec.structs import replace

from edgebci.core.signal import design
from edgebci.formats.arrays import Array
from edgebci.onboard.calibration.routines import (
    INSTRUCTION_S,
    MENU,
    PATIENCE,
    Routines,
    practice,
    watched,
)
from edgebci.onboard.calibration.stages import Outcome, Routine, Stage

ROUNDS, MIN_TRIALS, MAX_TRIALS, IDLE_EVERY = 8, 8, 16, 4
CLEAR_SEPARATION = 1.5  # d', which is an AUC of 0.86
_BIN_EDGES_S = np.linspace(0.1, 0.7, 13)
_SHRINKAGE = 0.03
_CLIP_MEDIANS = 4.0  # a blink would otherwise outweigh a whole trial
_SCORED_TRIALS = 4


def p300(routines: Routines) -> Routine:
    title = "Counting flashes"
    yield Stage(practice(title, "Watch the marked tile, and count its flashes silently."), INSTRUCTION_S)
    separation, cues, done = FlashSeparation(), routines.in_turn(len(MENU)), 0
    for attempt in range(1, round(PATIENCE * MAX_TRIALS) + 1):
        cued = next(cues)
        menu = practice(
            title,
            f"Count the flashes of {MENU[cued].label}.",
            items=MENU,
            cued=cued,
            targets=routines.targets("stop"),
            progress=done / MAX_TRIALS,
        )
        yield Stage(menu, 1.5)
        outcome = yield from watched(routines.flashing(menu, ROUNDS, f"trial/{cued + 1}"))
        if outcome.usable:
            done += 1
            separation.add(outcome)
        if attempt % IDLE_EVERY == 0:
            idle = replace(menu, cued=None, prompt="This time count nothing. Let your mind wander.")
            yield Stage(idle, 3.0)
            yield from watched(routines.flashing(idle, ROUNDS, "trial/none"))
        clear = separation.at_least >= CLEAR_SEPARATION
        if done >= (MIN_TRIALS if clear else MAX_TRIALS):
            break
    early = " The response is clear, so it ended early." if clear and done < MAX_TRIALS else ""
    return f"p300: {done} clean trials of {attempt}.{early}"


class FlashSeparation:
    """How far apart the responses to counted and to ignored flashes lie.

    Each trial is scored by a shrinkage LDA of the trials before it, so the estimate is held out.
    """

    def __init__(self) -> None:
        self._features: list[Array] = []  # flashes x (bins * channels), for each trial
        self._targets: list[Array] = []
        self._scores: list[Array] = []  # for the trials after the first

    def add(self, trial: Outcome) -> None:
        edges = np.rint(_BIN_EDGES_S * trial.rate).astype(int)
        whole = [
            (row, target)
            for row, target in trial.flashes
            if 0 <= row <= len(trial.clean) - edges[-1] and trial.clean[row : row + edges[-1]].all()
        ]
        targets = np.array([target for _, target in whole], dtype=bool)
        if min(targets.sum(), (~targets).sum()) < 2:
            return
        data = design.filter_causally(design.iir(trial.rate, 1.0, 12.0, order=2), trial.data)
        limit = _CLIP_MEDIANS * np.median(np.abs(data), axis=0)
        sums = np.cumsum(np.clip(data, -limit, limit), axis=0)
        features = np.array([np.diff(sums[row + edges - 1], axis=0).ravel() for row, _ in whole])
        if self._features:
            scores = features @ self._weights()
            self._scores.append((scores - scores[~targets].mean()) / max(scores[~targets].std(), 1e-12))
        self._features.append(features)
        self._targets.append(targets)

    @property
    def at_least(self) -> float:
        """d' over the latest trials, less two standard errors. 0 until there are enough to tell."""
        if len(self._scores) < _SCORED_TRIALS:
            return 0.0
        counted = np.concatenate(self._scores[-_SCORED_TRIALS:])[
            np.concatenate(self._targets[-_SCORED_TRIALS:])
        ]
        return float(counted.mean() - 2 * counted.std() / np.sqrt(len(counted)))

    def _weights(self) -> Array:
        features, targets = np.concatenate(self._features), np.concatenate(self._targets)
        means = np.array([features[~targets].mean(axis=0), features[targets].mean(axis=0)])
        covariance = np.cov(features - means[targets.astype(int)], rowvar=False)
        ridge = _SHRINKAGE * covariance.diagonal().mean() + 1e-12
        return np.linalg.solve(covariance + ridge * np.eye(len(covariance)), means[1] - means[0])
