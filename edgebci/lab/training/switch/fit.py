"""Fits the switch. Its threshold, its verdict and its learner's pools all come from held-out windows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats
from sklearn.linear_model import LinearRegression

from edgebci.core.decoders.hops import Hops
from edgebci.core.decoders.switch.decoder import WEIGHTS, measure_for
from edgebci.core.decoders.switch.trigger import Trigger
from edgebci.core.learners.switch import lda
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Graph, Part
from edgebci.lab.training.export import export_estimator
from edgebci.lab.training.scalp import nearest
from edgebci.lab.training.session import Session
from edgebci.lab.training.switch import Options, experts, threshold, tuning, yong
from edgebci.lab.training.switch.windows import FOLDS, Windows, collect

MAX_CHANNELS = 16
MIN_MOVEMENTS = 10
MIN_REST_S = 15.0
RELEASE = -1.5  # deviations of rest, from the threshold
_MAX_CHANCE = 0.01
_MIN_CAUGHT = 0.2
_ADVICE = "Check the electrodes near C3, Cz and C4, and record more movements, each held for about 3 s."


@dataclass(frozen=True)
class _Fitted:
    features: Array  # by window, as a model that had not seen the window would give them
    weights: Array
    arrays: Arrays
    graphs: dict[str, Graph]


def fit(sessions: Sequence[Session], options: Options, stream: Stream) -> Part:
    columns = nearest(stream.channels, ("C3", "Cz", "C4"), MAX_CHANNELS)
    hops = Hops(stream, columns)
    if repairs := options.method == "yong":
        arrays = yong.filters(sessions, [stream.channels[column] for column in columns], hops)
    else:
        arrays = experts.filters(options.method, hops)
    measure = measure_for(options.method, arrays, hops)
    windows = collect(sessions, hops, measure)
    smoothing = hops.count(options.smoothing_s)
    usable = windows.unspoiled >= measure.window + smoothing - 1
    labelled = usable & windows.settled
    if shortage := _shortage(windows, labelled, hops.period_s):
        return Part(options.method, enabled=False, verdict=shortage)

    if repairs:
        fitted = _fit_yong(windows, labelled, arrays, measure.window)
    else:
        fitted = _fit_experts(windows, labelled, arrays, len(columns))
    features = windows.smoothed(fitted.features, smoothing)
    rest_rows = np.flatnonzero(usable & windows.quiet)
    rest = features[rest_rows] @ fitted.weights
    follows = (np.diff(rest_rows, prepend=-2) == 1) & (np.diff(windows.run[rest_rows], prepend=-1) == 0)
    deviations = threshold.deviations_for(rest, follows, hops.period_s, options.false_per_min)
    weights = lda.as_weights(fitted.weights, rest.mean() + deviations * rest.std(), features[rest_rows])
    part = Part(
        options.method,
        params={
            "smoothing": smoothing,
            "debounce": hops.count(options.debounce_s),
            # Never far below the mean of rest, or a switch with a loose budget would not let go.
            "release": None if options.repeat else max(RELEASE, -deviations),
            "repairs": repairs,
            "false_share": float(stats.norm.sf(deviations)),
        },
        arrays={"columns": columns, **fitted.arrays, **weights},
        graphs={**fitted.graphs, "lda": _export(weights, features)},
        adapt=options.adapt,
    )
    if not repairs:
        part.params["blinks"] = experts.blinks(options.method, windows.values[labelled], len(columns))
    part = _judged(part, windows, features, usable, hops.period_s)
    if options.adapt == "none" or not part.enabled:
        return part
    teaching = labelled & (windows.moving | windows.quiet)
    return replace(
        part,
        params=part.params | tuning.pace(part, stream, options, windows, features, usable, hops.period_s),
        arrays=part.arrays | tuning.pools(features[teaching], windows.moving[teaching]),
    )


def _shortage(windows: Windows, labelled: Array, period_s: float) -> str:
    movements = len(np.unique(windows.piece[labelled & windows.moving]))
    rest_s = (labelled & windows.quiet).sum() * period_s
    if movements >= MIN_MOVEMENTS and rest_s >= MIN_REST_S:
        folds = windows.folds()
        if all(len(np.unique(folds[labelled & (windows.moving == kind)])) > 1 for kind in (False, True)):
            return ""
    return (
        f"The recordings hold {movements} movements and {rest_s:.0f} s of rest free of artefacts, and it takes "
        f"{MIN_MOVEMENTS} and {MIN_REST_S:.0f} s, spread through the recording. "
        "Record more, sitting still, with 4 s between movements."
    )


def _fit_experts(windows: Windows, labelled: Array, arrays: Arrays, channels: int) -> _Fitted:
    def fitted_on(rows: Array) -> experts.Experts:
        every_other = np.flatnonzero(rows)[::2]  # neighbours overlap by seven eighths
        model = experts.Experts(len(arrays["bands"]), channels)
        return model.fit(windows.values[every_other], windows.moving[every_other])

    final, folds = fitted_on(labelled), windows.folds()
    features = final.transform(windows.values)
    for fold in np.unique(folds):
        features[folds == fold] = fitted_on(labelled & (folds != fold)).transform(
            windows.values[folds == fold]
        )
    weights = final.combine(features[labelled], windows.moving[labelled])
    return _Fitted(features, weights, arrays, {"features": export_estimator(final, windows.values, "switch")})


def _fit_yong(windows: Windows, labelled: Array, arrays: Arrays, window: int) -> _Fitted:
    def fitted_on(rows: Array) -> tuple[list[int], Array, Array]:
        """Also the score of every window, in deviations of the rest that it was fitted on."""
        # With a tapered window, those half a window apart are nearly independent.
        lines, weights = yong.discriminant(
            windows.values[rows], windows.moving[rows], 2 * rows.sum() / window
        )
        scores = windows.values[:, lines] @ weights
        rest = scores[rows & ~windows.moving]
        return lines, weights / rest.std(), (scores - rest.mean()) / rest.std()

    lines, weights, seen = fitted_on(labelled)
    folds, held_out = windows.folds(), seen.copy()
    for fold in range(FOLDS):
        held_out[folds == fold] = fitted_on(labelled & (folds != fold))[2][folds == fold]
    # Each fold selects other lines, so only its scores carry over. Moving each window along the line between
    # the classes, until it scores as it did when held out, takes the optimism out of the features too.
    features = windows.values[:, lines]
    between = np.diff(lda.moments(features[labelled], windows.moving[labelled])[0], axis=0)[0]
    features = features + np.outer(held_out - seen, between / (between @ weights))
    return _Fitted(features, weights, arrays | {"lines": arrays["lines"][lines]}, {})


def _export(weights: Arrays, features: Array) -> Graph:
    model = LinearRegression()
    model.coef_, model.intercept_ = weights["coef"].T, weights["intercept"]
    return export_estimator(model, features, "switch", adaptable=WEIGHTS)


def _judged(part: Part, windows: Windows, features: Array, usable: Array, period_s: float) -> Part:
    scores = features @ part.arrays["coef"][:, 0] + part.arrays["intercept"]
    pressed = threshold.presses(scores, usable, Trigger(part.params["debounce"], part.params["release"]))
    found, labelled = threshold.outcome(windows, pressed, period_s), usable & windows.settled
    chance = threshold.chance_of_luck(windows, scores, labelled)
    verdict = (
        f"Held out, it caught {found.caught} of {found.movements} movements, with {found.false} false "
        f"in {found.rest_min:.1f} min of rest."
    )
    if chance > _MAX_CHANCE:
        verdict += f" Movement cannot be told from rest (p = {chance:.2f}). {_ADVICE}"
    elif found.caught < _MIN_CAUGHT * found.movements:
        verdict += f" That is too few to click with. {_ADVICE}"
    return replace(
        part,
        params=part.params | {"stop_s": threshold.slow_press_s(windows, pressed, period_s)},
        enabled=chance <= _MAX_CHANCE and found.caught >= _MIN_CAUGHT * found.movements,
        verdict=verdict,
        estimates={
            "auc": round(lda.auc(scores[labelled & ~windows.moving], scores[labelled & windows.moving]), 3),
            "movements": found.movements,
            "caught": found.caught,
            "false": found.false,
            "rest_s": round(60 * found.rest_min, 1),
            "false_per_min": round(found.false / found.rest_min, 2),
        },
    )
