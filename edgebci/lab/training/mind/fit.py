"""Fits the mind-state decoder."""

from collections.abc import Sequence
from dataclasses import dataclass

import msgspec
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score

from edgebci.core.decoders.hops import Hops
from edgebci.core.decoders.mind.epochs import Epochs, features
from edgebci.core.decoders.mind.states import Smoother, indices
from edgebci.core.signal import design
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part
from edgebci.lab.training.boxplot import upper_fence
from edgebci.lab.training.export import export_estimator
from edgebci.lab.training.mind import Options, Term, kalman, terms
from edgebci.lab.training.scalp import nearest
from edgebci.lab.training.session import Session
from edgebci.lab.training.stepwise import stepwise
from edgebci.lab.training.switch.windows import each_hop

MAX_CHANNELS = 16
MIN_EPOCHS = 20  # of each class
_CENTRES = ("Fz", "F3", "F4", "Cz", "P3", "Pz", "P4", "O1", "O2")
_MAX_SELECTED = 4
_FOLDS = 4
_MIN_AUC = 0.65
_SWING_UV = 200.0  # the thesis's limit; a rider whose clean EEG is larger gets a higher one
_QUANTILES = np.linspace(0, 1, 41)


@dataclass(frozen=True)
class _Calibration:
    values: Array  # clean epochs x `Epochs.values`, in time order
    working: Array  # by epoch: task, not rest
    session: Array  # by epoch

    def runs(self, rows: Array) -> list[Array]:
        """Like the decoder, this passes over the epochs that were left out."""
        return [rows[self.session == number] for number in np.unique(self.session)]


def fit(sessions: Sequence[Session], method: str, options: Options, stream: Stream) -> Part:
    named = [
        name for term in options.engagement + options.fatigue for name in term.channels + term.over_channels
    ]
    columns = nearest(stream.channels, (*_CENTRES, *named), MAX_CHANNELS)
    channels, hops = [stream.channels[column] for column in columns], Hops(stream, columns)
    arrays = {
        "columns": columns,
        "highpass": design.iir(hops.rate, 0.5, None, order=2),
        "quadrature": terms.quadrature_bank(hops.rate),
    }
    epoch_hops, two_class = hops.count(options.epoch_s), method == "two-class"
    epochs = Epochs(arrays, hops, epoch_hops, options.locked_above)
    data, arrays["swing_uv"] = _collect(sessions, hops, epochs, epoch_hops, two_class)
    if shortage := _shortage(data, two_class):
        return Part(method, enabled=False, verdict=shortage)

    def weights_of(chosen: Sequence[Term]) -> Arrays:
        return terms.weights(chosen, channels, epochs.layout, data.values[~data.working].mean(axis=0))

    chosen = [*options.engagement, *options.fatigue]
    count, estimates = len(chosen), {}
    verdict = f"Set from {(~data.working).sum()} epochs of rest. Nothing in them can show how well it works."
    if two_class:
        pool = terms.candidates(channels)
        table = features(data.values, weights_of(pool))
        auc, selected = (
            _held_out_auc(table, data.working),
            [pool[index] for index in _select(table, data.working)],
        )
        estimates = {"auc": round(auc, 3), "features": [terms.describe(term) for term in selected]}
        verdict = f"Held out, single epochs of task and rest are told apart with an AUC of {auc:.2f}."
        if auc < _MIN_AUC:
            advice = " That is too weak. Record a harder task, or use --mind-method significance."
            return Part(method, enabled=False, verdict=verdict + advice, estimates=estimates)
        chosen += selected
    arrays |= weights_of(chosen)
    found = features(data.values, arrays)
    if options.smoothing == "kalman":
        arrays |= kalman.fit(data.runs(found))
        found = np.concatenate([list(map(Smoother(arrays).step, run)) for run in data.runs(found)])
    arrays |= _null(found[~data.working, :count], options)
    graphs = {}
    if two_class:
        graphs["lda"] = export_estimator(_lda(found[:, count:], data.working), found[:, count:], "mind")
    epoch_s = epoch_hops * hops.period_s
    params = {
        "epoch_hops": epoch_hops,
        "locked_above": options.locked_above
        if arrays["numerators"][epochs.layout.first_pairwise :].any()
        else None,
        "engagement_epochs": max(1, round(options.engagement_s / epoch_s)),
        "fatigue_epochs": max(1, round(options.fatigue_s / epoch_s)),
        "confidence": options.confidence,
        "reward": msgspec.json.decode(msgspec.json.encode(options.reward)),
    }
    verdict += " Fatigue is an index that has not been checked against real tiredness."
    return Part(method, params, arrays, graphs, verdict=verdict, estimates=estimates)


def _collect(
    sessions: Sequence[Session], hops: Hops, epochs: Epochs, epoch_hops: int, with_task: bool
) -> tuple[_Calibration, Array]:
    """The clean epochs that lie wholly within a span, and each channel's limit on the swing of one."""
    kinds = ("rest", "task") if with_task else ("rest",)
    values, swings, working, numbers = [], [], [], []
    for number, session in enumerate(sessions):
        spans = [span for span in session.labels.spans if span.kind in kinds]
        for stop in each_hop(session, hops, epochs.restart) if spans else ():
            if epochs.step(hops.data, hops.artefact) and not epochs.artefact:
                start = stop - epoch_hops * hops.samples
                if span := next((span for span in spans if span.start <= start and stop <= span.stop), None):
                    values.append(epochs.values.copy())
                    swings.append(epochs.swing_uv.copy())
                    working.append(span.kind == "task")
                    numbers.append(number)
    swing = np.reshape(swings, (-1, len(epochs.swing_uv)))
    limits = np.maximum(upper_fence(swing) if swings else 0, _SWING_UV)
    clean = (swing <= limits).all(axis=1)
    return _Calibration(
        np.array(values)[clean], np.array(working, bool)[clean], np.array(numbers)[clean]
    ), limits


def _shortage(data: _Calibration, two_class: bool) -> str:
    for kind, rows in (("rest", ~data.working), ("task", data.working))[: 1 + two_class]:
        if rows.sum() < MIN_EPOCHS or max(map(len, data.runs(rows))) < MIN_EPOCHS / 2:
            return (
                f"The recordings hold {rows.sum()} epochs of {kind} free of artefacts, and it takes {MIN_EPOCHS}, "
                f"half of them in one recording. Record a minute of {kind}, sitting still."
            )
    return ""


def _select(table: Array, working: Array) -> list[int]:
    return stepwise(table, working, independent=len(table), most=_MAX_SELECTED)


def _lda(table: Array, working: Array) -> LinearDiscriminantAnalysis:
    return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto", priors=[0.5, 0.5]).fit(table, working)


def _held_out_auc(table: Array, working: Array) -> float:
    """Each fold is one stretch of each class. Selection is redone without it."""
    folds, aucs = np.zeros(len(table), dtype=int), []
    for rows in (working, ~working):
        folds[rows] = np.arange(rows.sum()) * _FOLDS // rows.sum()
    for fold in range(_FOLDS):
        seen = folds != fold
        chosen = table[:, _select(table[seen], working[seen])]
        aucs.append(
            roc_auc_score(working[~seen], _lda(chosen[seen], working[seen]).decision_function(chosen[~seen]))
        )
    return float(np.mean(aucs))


def _null(rest: Array, options: Options) -> Arrays:
    """Each term's distribution at rest, and the level that each state passes in `significance` of rest."""
    weights = np.zeros((2, rest.shape[1]))
    weights[0, : len(options.engagement)] = [term.weight for term in options.engagement]
    weights[1, len(options.engagement) :] = [term.weight for term in options.fatigue]
    arrays = {
        "null_quantiles": np.quantile(rest, _QUANTILES, axis=0).T,
        "null_means": rest.mean(axis=0),
        "term_weights": weights / np.abs(weights).sum(axis=1, keepdims=True),
    }
    states = [indices(row, arrays) for row in rest]
    return arrays | {"significant": np.quantile(states, 1 - options.significance, axis=0)}
