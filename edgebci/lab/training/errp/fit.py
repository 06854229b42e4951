"""From sessions to the ErrP part of a bundle."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedKFold

from edgebci.core.control.picking import SHOW_CHOICE_S
from edgebci.core.decoders.errp.decoder import VERSION
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part
from edgebci.lab.training.errp import Options
from edgebci.lab.training.errp.benefit import Stakes, auc_lower_bound, best_threshold, command_bound_s
from edgebci.lab.training.export import export_estimator
from edgebci.lab.training.p300 import permutation
from edgebci.lab.training.p300.epochs import EpochDesign
from edgebci.lab.training.p300.held_out import FOLDS, score
from edgebci.lab.training.session import Session, Task

MIN_EACH = 15  # clean epochs of wrong selections, and of right ones
MIN_AUC = 0.7  # a weaker response may be gone another day, whatever it saves on paper
MIN_SAVING = 0.02  # of the time for a command
_USUAL_SELECTION_S = 5.0


class Shown(NamedTuple):
    """The labelled selections with whole epochs, in the order shown."""

    epochs: Array  # selections x (rows x channels)
    errors: Array
    clean: Array


def fit(sessions: Sequence[Session], options: Options, task: Task) -> Part:
    design = EpochDesign.of(options.classifier, task.stream)
    shown = _cut(sessions, design)
    if objection := _cannot_train(shown, task):
        return Part(options.method, enabled=False, verdict=objection)

    estimator, folds = options.estimator(design), _folds(shown)
    scores = np.zeros(len(folds))
    for held in (folds == number for number in range(FOLDS)):
        scores[held] = score(_fitted(estimator, shown, ~held), shown.epochs[held])
    found: dict[str, Any] = {
        "auc": round(float(roc_auc_score(shown.errors, scores)), 3),
        "errors": int(shown.errors.sum()),
        "corrects": int((~shown.errors).sum()),
    }
    verdict = f"Held out: AUC {found['auc']:.2f} on {found['errors']} wrong and {found['corrects']} right selections"
    objection = _too_weak(found)
    if options.test == "permutation":
        kept = (shown.epochs[shown.clean], shown.errors[shown.clean], folds[shown.clean])
        found["p_value"] = permutation.p_value(estimator, *kept, options.permutations)
        verdict += f" (permutation p = {found['p_value']:.2g})"
        objection = objection or permutation.objection(found["p_value"])
    stakes = _stakes(options, task)
    if objection or stakes is None:
        reason = objection or (
            "Nothing shows how often selections are wrong. Train with a labelled P300 recording too, "
            "or set errp.selection_error_rate."
        )
        return Part(options.method, enabled=False, verdict=f"{verdict}. {reason}", estimates=found)

    wait_s = design.wait_s
    threshold = best_threshold(scores, shown.errors, stakes, wait_s)
    found |= _expected(scores > threshold, shown.errors, stakes, wait_s)
    verdict += (
        f"; it vetoed {found['caught']} and {found['false']} of them. With {stakes.error_rate:.1%} of selections "
        f"wrong, a command is estimated at {found['with_s']:.1f} s with it, and {found['without_s']:.1f} s without."
    )
    if found["with_s"] > (1 - MIN_SAVING) * found["without_s"]:
        verdict += " It is not expected to help. If rides show more mistakes, set errp.selection_error_rate."
        return Part(options.method, enabled=False, verdict=verdict, estimates=found)
    graph = export_estimator(_fitted(estimator, shown, shown.clean), shown.epochs, "ErrP")
    params = {"version": VERSION, "window": list(design.window), "threshold": threshold}
    return Part(
        options.method, params, {"filter": design.filter}, {"score": graph}, verdict=verdict, estimates=found
    )


def _cut(sessions: Sequence[Session], design: EpochDesign) -> Shown:
    columns = []
    for session in sessions:
        if labelled := [shown for shown in session.labels.feedback if shown.error is not None]:
            whole, epochs, clean = design.cut(session, [shown.sample for shown in labelled])
            errors = np.array([shown.error for shown in labelled], dtype=bool)[whole]
            columns.append((epochs.reshape(-1, np.prod(design.shape)), errors, clean))
    return Shown(*(np.concatenate(column) for column in zip(*columns, strict=True)))


def _cannot_train(shown: Shown, task: Task) -> str:
    if task.generic:
        return "Other people's recordings cannot show that a veto would help this rider. Calibrate it on the rider."
    if "p300" in task.parts and not task.parts["p300"].enabled:
        return "The P300 decoder that it would check is disabled."
    errors, corrects = (int((kind & shown.clean).sum()) for kind in (shown.errors, ~shown.errors))
    if min(errors, corrects) < MIN_EACH:
        return (
            f"Training needs clean EEG for {MIN_EACH} wrong selections and as many right ones, and found "
            f"{errors} and {corrects}. Check the electrodes, and record the whole errp routine."
        )
    return ""


def _folds(shown: Shown) -> Array:
    """A fold for each selection: a stretch of time for each class. Artefacts are tested, as on a ride."""
    folds = np.zeros(len(shown.errors), dtype=int)
    clean = np.flatnonzero(shown.clean)
    for number, (_, held) in enumerate(StratifiedKFold(FOLDS).split(clean, shown.errors[clean])):
        folds[clean[held]] = number
    next_clean = clean[np.minimum(np.searchsorted(clean, np.arange(len(folds))), len(clean) - 1)]
    return folds[next_clean]


def _fitted(estimator: Any, shown: Shown, among: Array) -> Any:
    return clone(estimator).fit(shown.epochs[among & shown.clean], shown.errors[among & shown.clean])


def _too_weak(found: dict[str, Any]) -> str:
    bound = auc_lower_bound(found["auc"], found["errors"], found["corrects"])
    if bound >= MIN_AUC:
        return ""
    return (
        f"The response to a wrong selection is too weak for a veto: the AUC may be as low as {bound:.2f}, and must "
        f"be at least {MIN_AUC}. Drive without it, or record again with electrodes at Fz, FCz and Cz."
    )


def _stakes(options: Options, task: Task) -> Stakes | None:
    p300 = task.parts.get("p300")
    if p300:
        # A decoder that began without labels has no estimates, and its error rate is only a guess.
        error_rate = options.selection_error_rate or (p300.params["error_rate"] if p300.estimates else None)
        selection_s = p300.estimates.get("median_s") or _USUAL_SELECTION_S
    else:
        error_rate, selection_s = options.selection_error_rate, _USUAL_SELECTION_S
    return Stakes(error_rate, selection_s, options.mistake_s) if error_rate else None


def _expected(vetoed: Array, errors: Array, stakes: Stakes, wait_s: float) -> dict[str, Any]:
    """The veto is taken to be as bad as its held-out counts allow."""
    caught, false = int(vetoed[errors].sum()), int(vetoed[~errors].sum())
    wrong, right = int(errors.sum()), int((~errors).sum())
    with_s = command_bound_s(stakes, wait_s, (wrong - caught, wrong), (false, right))
    return {
        "caught": caught,
        "false": false,
        "selection_error_rate": stakes.error_rate,
        "with_s": round(with_s, 2),
        "without_s": round(stakes.command_s(SHOW_CHOICE_S), 2),
    }
