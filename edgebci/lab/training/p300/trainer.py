"""From sessions to the P300 part of a bundle."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from edgebci.core.decoders.p300 import stop_time
from edgebci.core.decoders.p300.decoder import VERSION
from edgebci.core.decoders.p300.delay import DELAYS_S, ScreenDelay
from edgebci.core.decoders.p300.stopping import create_rule
from edgebci.core.decoders.p300.whitening import fit_whitener, histories, lagged_covariance
from edgebci.core.hearing import LONGEST_STOP_S
from edgebci.core.learners.p300.matched import fit_matched
from edgebci.core.learners.p300.methods import ADAPTATIONS
from edgebci.core.learners.p300.model import NEUTRAL_CALIBRATION, calibrate, standardised
from edgebci.core.learners.p300.refit import anchor
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part
from edgebci.formats.errors import BadInput
from edgebci.lab.training.export import export_estimator
from edgebci.lab.training.p300 import Options, held_out, permutation
from edgebci.lab.training.p300.epochs import EpochDesign, Flashes, labelled_flashes, labelled_trials
from edgebci.lab.training.p300.registry import STOPPING, load
from edgebci.lab.training.p300.whitened import ADAPTABLE, FromHistories, WhitenedLinear
from edgebci.lab.training.session import Session, Task

DEFAULT_GROUPS, DEFAULT_FLASH_PERIOD_S = (7,), 0.2  # for a label-free start from rest alone
_UNPROVEN_ERROR_RATE = 0.05
_MIN_BACKGROUND_S = 20.0
_PARITY_EPOCHS = 100


def bayes_settings(scores: Array, targets: Array, options: Options) -> dict[str, Any]:
    return {"confidence": options.confidence}


def train_part(sessions: Sequence[Session], options: Options, task: Task) -> Part | None:
    design = EpochDesign.of(options.classifier, task.stream)
    if any(trial.targets for session in sessions for trial in labelled_trials(session)):
        return _supervised(sessions, design, options, task)
    if ADAPTATIONS[options.adaptation].discover:
        return _label_free(sessions, design, options, task)
    return None


def _supervised(sessions: Sequence[Session], design: EpochDesign, options: Options, task: Task) -> Part:
    params = _params(sessions, design, options, task)
    flashes = labelled_flashes(sessions, design)
    if shortage := _shortage(flashes):
        return Part(options.method, params, enabled=False, verdict=shortage)

    params["variance_uv2"] = float(np.median(np.mean(flashes.epochs**2, axis=1)))
    estimator = options.estimator(design)
    raw_scores = held_out.held_out_scores(estimator, flashes, by_recording=task.generic)
    calibration = calibrate(raw_scores, flashes.targets)
    scores = standardised(raw_scores, calibration)
    params["rule"] = load(STOPPING[options.stopping].settings)(scores, flashes.targets, options)
    rule = create_rule(options.stopping, params["rule"], calibration[2], ScreenDelay())
    wait_s = design.wait_s + DELAYS_S[-1]
    found = held_out.estimate(
        flashes, scores, rule, tuple(params["groups"]), params["flash_period_s"], wait_s
    )
    stop_s = stop_time.stop_s(rule.flashes_to_stop(calibration[2]), params["flash_period_s"], wait_s)
    params["stop_s"] = round(float(stop_s), 2) if math.isfinite(stop_s) else None
    params["error_rate"] = found.error_rate
    if options.test == "permutation":
        folds, clean = held_out.folds(flashes, task.generic), flashes.clean
        kept = (flashes.epochs[clean], flashes.targets[clean], folds[clean])
        found = replace(found, p_value=permutation.p_value(estimator, *kept, options.permutations))
    if objection := found.objection() or permutation.objection(found.p_value):
        verdict = f"{found.summary()} {objection}"
        return Part(options.method, params, enabled=False, verdict=verdict, estimates=asdict(found))

    model = held_out.fit(estimator, flashes, flashes.clean)
    adaptation = ADAPTATIONS[options.adaptation]
    # Other people's model must prove itself on this rider, and only a learner can see that it has.
    trusted = not (task.generic and options.adaptation != "none")
    arrays = {"calibration": calibration, "trusted": np.array(trusted)}
    clean = flashes.clean
    if isinstance(model, WhitenedLinear):
        arrays["whitener"], arrays["weights"] = model.whitener_, model.weights_
    else:  # only to judge the electrodes and the noise by
        arrays["whitener"], arrays["weights"] = fit_matched(
            flashes.epochs[clean], flashes.targets[clean], design.times_s
        )
    if adaptation.refit:
        lesson = (flashes.epochs[clean], flashes.targets[clean], model.whitener_, design.times_s)
        arrays |= anchor(adaptation.refit, *lesson, task.generic)
    outlook = _stop_outlook(stop_s) if trusted else "The chair stays parked until it suits its rider."
    verdict = f"{found.summary()} {outlook}"
    part = _assemble(model, flashes.epochs, design, options, params, arrays)
    return replace(part, verdict=verdict, estimates=asdict(found))


def _label_free(sessions: Sequence[Session], design: EpochDesign, options: Options, task: Task) -> Part:
    """Only the background EEG is modelled. The weights are zero, so nothing is selected until they are learned."""
    if options.stopping != "bayes":
        raise BadInput(f"The {options.stopping} rule is set from labelled trials. With none, choose bayes.")
    params = _params(sessions, design, options, task)
    params |= {"rule": {"confidence": options.confidence}, "error_rate": _UNPROVEN_ERROR_RATE}
    stride = round(DEFAULT_FLASH_PERIOD_S * task.stream.rate)
    cuts = [design.cut(session, range(0, len(session.data), stride)) for session in sessions]
    epochs = np.concatenate([epochs[clean] for _, epochs, clean in cuts])
    if (clean_s := len(epochs) * DEFAULT_FLASH_PERIOD_S) < _MIN_BACKGROUND_S:
        verdict = (
            f"A start with no labels needs {_MIN_BACKGROUND_S:.0f} s of clean EEG, and there are "
            f"{clean_s:.0f} s. Check the electrodes and record a minute of rest."
        )
        return Part(options.method, params, enabled=False, verdict=verdict)
    covariance = lagged_covariance(epochs, design.window.before)
    model = WhitenedLinear(design)
    model.whitener_ = fit_whitener(covariance, design.shape[1], len(epochs))
    arrays = {
        "calibration": np.array(NEUTRAL_CALIBRATION),
        "trusted": np.array(False),
        "covariance": covariance,
    }
    # Zero weights would pass any parity check, so the graph is exported with others.
    model.weights_ = np.cos(np.arange(design.window.after * design.shape[1]))
    part = _assemble(model, epochs, design, options, params, arrays)
    part.arrays["weights"] = np.zeros_like(model.weights_)
    verdict = "Trained with no labels. The chair stays parked until practice trials have proved a model."
    return replace(part, verdict=verdict)


def _stop_outlook(stop_s: float) -> str:
    if stop_s <= LONGEST_STOP_S:
        return f"Choosing Stop takes up to {stop_s:.1f} s."
    return "It is too slow to stop the chair by, so moving needs another way to stop."


def _assemble(
    model: Any, epochs: Array, design: EpochDesign, options: Options, params: dict[str, Any], arrays: Arrays
) -> Part:
    adaptable = ADAPTABLE if options.adaptation != "none" else ()
    if isinstance(model, WhitenedLinear):
        some = epochs[:: max(1, len(epochs) // _PARITY_EPOCHS)]
        model, epochs = FromHistories(model), histories(some, design.window.before)
        params = params | {"histories": True}
    graph = export_estimator(model, epochs.reshape(len(epochs), -1), "P300", adaptable)
    arrays = {"filter": design.filter, **arrays, **{name: graph.inputs[name] for name in adaptable}}
    return Part(options.method, params, arrays, {"score": graph}, options.adaptation)


def _params(sessions: Sequence[Session], design: EpochDesign, options: Options, task: Task) -> dict[str, Any]:
    trials = [trial for session in sessions for trial in session.labels.trials]
    runs = [trial.flashes for trial in trials] + [session.labels.flashes for session in sessions]
    gaps = np.concatenate([[], *(np.diff([flash.sample for flash in run]) for run in runs)])
    period_s = np.median(gaps[gaps > 0]) / task.stream.rate if gaps.any() else DEFAULT_FLASH_PERIOD_S
    return {
        "version": VERSION,
        "window": list(design.window),
        "groups": list(_groups(sessions, task)),
        "flash_period_s": round(float(period_s), 4),
        "stopping": options.stopping,
        "recovers": ADAPTATIONS[options.adaptation].recovers,
    }


def _groups(sessions: Sequence[Session], task: Task) -> tuple[int, ...]:
    """The layout, once every trial is known to fit it."""
    trials = [(session, trial) for session in sessions for trial in session.labels.trials if trial.flashes]
    highest = max((flash.stimulus for _, trial in trials for flash in trial.flashes), default=0)
    highest = max([highest, *(target for _, trial in trials for target in trial.targets or ())])
    groups = task.groups or ((highest,) if highest else DEFAULT_GROUPS)
    layout = f"a {'x'.join(map(str, groups))} matrix" if task.groups else "a menu of single items"
    remedy = "Correct --layout, or leave it out for a menu." if task.groups else "Add --layout, like 6x6."
    if highest > sum(groups):
        raise BadInput(f"The recordings flash stimulus {highest}, which {layout} does not have. {remedy}")
    for session, trial in trials:
        in_groups = np.searchsorted(np.cumsum(groups), trial.targets or ()).tolist()
        if in_groups and in_groups != list(range(len(groups))):
            raise BadInput(
                f"{session.name}: the trial at {trial.start / task.stream.rate:.1f} s has the targets "
                f"{'+'.join(map(str, trial.targets or ()))}, which do not fit {layout}. {remedy}"
            )
    return groups


def _shortage(flashes: Flashes) -> str:
    """Why there is too little to train on and to test, or nothing."""
    targets, others = flashes.targets & flashes.clean, ~flashes.targets & flashes.clean
    trials = len(np.intersect1d(flashes.trial[targets], flashes.trial[others]))
    if trials >= 2 and min(targets.sum(), others.sum()) >= held_out.MIN_TARGETS:
        return ""
    noisy = int((flashes.targets & ~flashes.clean).sum())
    remedy = f"{noisy} more had artefacts, so check the electrodes." if noisy else "Record for longer."
    return (
        f"Training needs 2 cued trials with {held_out.MIN_TARGETS} clean flashes of their targets and as many "
        f"of other items, and found {trials} with {targets.sum()} and {others.sum()}. {remedy}"
    )
