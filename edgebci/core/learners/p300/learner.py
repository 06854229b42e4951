"""The P300 learner: what may teach, when new weights are taken up, and when a model has earned trust."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edgebci.core.decoders.p300.epochs import Window
from edgebci.core.decoders.p300.whitening import features
from edgebci.core.learners.p300.matched import Response
from edgebci.core.learners.p300.methods import ADAPTATIONS
from edgebci.core.learners.p300.model import NEUTRAL_CALIBRATION, Weights, calibrate, separation
from edgebci.core.learners.p300.refit import create_refit, today_matcher
from edgebci.core.learners.p300.trials import Pool, Trial, checked_trial, joined
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part

STATE_VERSION = 1
# Trust takes this many confirmed selections among the last few practice trials, each made by weights that
# had not seen that trial. An idle rider, or weights that fit nothing, give about one in a hundred.
TRUST_SELECTIONS, TRUST_TRIALS = 4, 10
POOL_TRIALS = 40
_RETRAIN_EVERY = 3  # selections; after each while the chair is parked for practice
_SEARCH_GROWTH = 6  # auto-calibration looks again once one trial in this many is new
_JUDGED_TRIALS = 12
_FOLDS = 4
# The weights in use chose these selections and when to stop them, which flatters their separation.
_FLATTERY = 0.1
_NEUTRAL_FLASHES = 50.0  # how far a calibration from few flashes is pulled to the neutral one


def _steadied(calibration: Array, flashes: int) -> Array:
    pull = _NEUTRAL_FLASHES / (_NEUTRAL_FLASHES + flashes)
    calibration[:2] += pull * (NEUTRAL_CALIBRATION[:2] - calibration[:2])
    return calibration


class P300Learner:
    def __init__(self, part: Part, stream: Stream) -> None:
        if part.adapt not in ADAPTATIONS:
            raise ValueError(f"there is no P300 adaptation named {part.adapt!r}")
        window = Window(*part.params["window"])
        self._method, self._arrays = ADAPTATIONS[part.adapt], part.arrays
        self._times_s, self._shape = window.times_s(stream.rate), (window.rows, len(stream.channels))
        self._original = Weights(*(part.arrays[name] for name in Weights._fields))
        self._current, self._trusted = self._original, bool(part.arrays["trusted"])
        self._anchored = True  # False once recovery has shown that the calibration no longer fits
        self._practice: list[bool] = []
        self._heights: list[float] = []  # the mean score of the targets, in the latest confirmed trials
        self._selections = Pool("selections", POOL_TRIALS)
        self._unlabelled = Pool("unlabelled", POOL_TRIALS)
        self._background = Pool("background", TRUST_TRIALS)  # not saved: a few trials restore it
        self._new_selections = self._new_unlabelled = 0

    def learn(self, lesson: Arrays) -> Arrays | None:
        trial = checked_trial({**lesson, "scores": np.zeros(len(lesson["stimuli"]))}, self._shape)
        trial = replace(trial, scores=self._current.scores(trial.epochs))
        attended = trial.attended_part()
        confirmed = attended.confirmed()
        weights, trusted = self._current, self._trusted

        if confirmed and self._method.refit:
            self._retrain(attended)
        if not trusted and self._anchored and len(self._selections.trials) < 2 and "response" in self._arrays:
            self._fit_noise(trial)
        if self._method.recovers:
            self._autocalibrate(trial, confirmed)
        elif self._method.discover and (confirmed or not trusted):
            self._learn_by_dnul(attended if confirmed else trial)
        if confirmed:
            self._measure_separation(attended, trusted)
        if not trusted:
            self._practice = [*self._practice, confirmed][-TRUST_TRIALS:]
            self._trusted = sum(self._practice) >= TRUST_SELECTIONS

        if self._current is weights and self._trusted == trusted:
            return None
        return {**self._current._asdict(), "trusted": np.array(self._trusted)}

    def state(self) -> Arrays:
        counts = (self._trusted, self._anchored, self._new_selections, self._new_unlabelled)
        return {
            "version": np.array(STATE_VERSION),
            **self._current._asdict(),
            "counts": np.array(counts, dtype=np.int64),
            "practice": np.array(self._practice, dtype=bool),
            "heights": np.array(self._heights, dtype=float),
            **self._selections.state(),
            **self._unlabelled.state(),
        }

    def restore(self, state: Arrays) -> None:
        shapes = {name: array.shape for name, array in self._original._asdict().items()}
        for name, shape in {"version": (), "counts": (4,), **shapes}.items():
            if name not in state or state[name].shape != shape or not np.isfinite(state[name]).all():
                raise ValueError(f"the P300 state has no {name} that fits this bundle")
        if state["version"] > STATE_VERSION:
            raise ValueError(f"the P300 state is version {state['version']}, too new for this edgebci")
        pools = [pool.restored(state, self._shape) for pool in (self._selections, self._unlabelled)]
        self._selections, self._unlabelled = pools
        self._current = Weights(*(state[name] for name in Weights._fields))
        trusted, anchored, self._new_selections, self._new_unlabelled = state["counts"].tolist()
        self._trusted, self._anchored = bool(trusted), bool(anchored)
        self._practice = state.get("practice", np.zeros(0, bool)).tolist()
        self._heights = state.get("heights", np.zeros(0)).tolist()

    def _measure_separation(self, trial: Trial, trusted: bool) -> None:
        """The stop time rests on it, and neither DNUL nor other people's model comes with this rider's."""
        self._heights = [*self._heights, float(trial.scores[trial.targets].mean())][-_JUDGED_TRIALS:]
        current = self._current
        unchanged = np.array_equal(current.weights, self._original.weights)
        if not (trusted and (self._arrays["trusted"] if unchanged else self._method.refit)):
            calibration = np.array([*current.calibration[:2], np.mean(self._heights)])
            self._current = current._replace(calibration=calibration)

    def _fit_noise(self, trial: Trial) -> None:
        """Other people's response in this rider's noise, which needs no selection to learn."""
        self._background.add(trial)
        epochs = joined(self._background.trials, "epochs")
        matcher = today_matcher(self._arrays, epochs, self._times_s)
        weights = matcher.weights(Response(self._arrays["response"], float(self._arrays["response_size"])))
        scores = features(epochs, matcher.whitener) @ weights
        calibration = np.array([scores.mean(), scores.std(), self._current.calibration[2]])
        self._current = Weights(matcher.whitener, weights, _steadied(calibration, len(scores)))

    def _retrain(self, trial: Trial) -> None:
        self._selections.add(trial)
        self._new_selections += 1
        trials = self._selections.trials
        if len(trials) < 2 or (self._trusted and self._new_selections < _RETRAIN_EVERY):
            return
        self._new_selections = 0
        candidate, held_out = self._cross_validate(trials, self._anchored)
        judged = trials[-_JUDGED_TRIALS:]
        targets = joined(judged, "targets")
        new = separation(held_out[-len(targets) :], targets)
        in_use = separation(joined(judged, "scores"), targets)
        original = separation(self._original.scores(joined(judged, "epochs")), targets)
        if new >= max(in_use, original) * (1 - _FLATTERY):
            self._current = candidate
        elif original > in_use:
            self._current = self._original

    def _cross_validate(self, trials: Sequence[Trial], anchored: bool) -> tuple[Weights, Array]:
        """Weights from all the trials, and each flash's score by weights that did not see its trial."""
        arrays = self._arrays if anchored else {"covariance": self._arrays["covariance"]}
        refit = create_refit(self._method.refit, arrays, trials, self._times_s)
        numbers = range(len(trials))
        by_fold = [
            refit.fit([number for number in numbers if number % _FOLDS != fold])
            for fold in range(min(_FOLDS, len(trials)))
        ]
        held_out = np.concatenate(
            [features(trials[n].epochs, refit.whitener) @ by_fold[n % _FOLDS] for n in numbers]
        )
        calibration = calibrate(held_out, joined(trials, "targets"))
        return Weights(refit.whitener, refit.fit(numbers), _steadied(calibration, len(held_out))), held_out

    def _autocalibrate(self, trial: Trial, confirmed: bool) -> None:
        """Look for one attended item in a run of trials that selected nothing."""
        from edgebci.core.learners.p300 import autocalibration  # with scipy, which the default does not need

        pool = self._unlabelled
        if confirmed or (pool.trials and not np.array_equal(trial.groups, pool.trials[0].groups)):
            pool.trials.clear()
        if confirmed:
            return
        pool.add(trial)
        self._new_unlabelled += 1
        if len(pool.trials) < 2 or self._new_unlabelled * _SEARCH_GROWTH < len(pool.trials):
            return
        self._new_unlabelled = 0
        chosen = autocalibration.find_attended(self._method.discover, pool.trials, self._times_s)
        labelled = [replace(each, chosen=chosen) for each in pool.trials]
        labelled = [each for each in labelled if 0 < each.targets.sum() < len(each.stimuli)]
        if len(labelled) < 2:
            if np.bincount(joined(pool.trials, "stimuli")).max() > autocalibration.MAX_FLASHES:
                pool.trials.clear()
            return
        candidate, held_out = self._cross_validate(labelled, anchored=False)
        targets = joined(labelled, "targets")
        in_use = separation(joined(labelled, "scores"), targets)
        if separation(held_out, targets) > max(in_use, autocalibration.MIN_SEPARATION):
            self._current, self._anchored, self._trusted, self._practice = candidate, False, False, []
            self._selections.trials, pool.trials = labelled, []

    def _learn_by_dnul(self, trial: Trial) -> None:
        from edgebci.core.learners.p300 import dnul

        self._unlabelled.add(trial)
        self._new_unlabelled += 1
        batch = dnul.BATCH_TRIALS if self._method.discover.endswith("batch") else 1
        if self._new_unlabelled >= batch:
            self._new_unlabelled = 0
            regularised = self._method.discover.startswith("r")
            self._current = dnul.improve(self._current, self._unlabelled.trials, self._times_s, regularised)
