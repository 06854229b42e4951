"""From coded spans to a part of a bundle, and whether it is fit to drive with."""

import statistics
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edgebci.core.decoders.cvep import VERSION
from edgebci.core.decoders.cvep.race import Rule
from edgebci.core.decoders.cvep.templates import Templates, waves
from edgebci.core.hearing import LONGEST_STOP_S
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part
from edgebci.formats.codes import Codes, own_codes, read_codes
from edgebci.formats.recordings.coded import answered_spans
from edgebci.lab.training.cvep import Options
from edgebci.lab.training.cvep.averaging import average, band_of
from edgebci.lab.training.cvep.cycles import Calibration, gazes_in
from edgebci.lab.training.cvep.held_out import HeldOut, cross_validate
from edgebci.lab.training.cvep.whitening import Thinning
from edgebci.lab.training.session import Session, Task

MIN_TRIALS = 5
MIN_CORRECT, MAX_WRONG, MAX_IDLE_FALSE = 0.6, 0.15, 0.35
_MORE = "Record the coded routine of `edgebci calibrate`."


def codes_for(options: Options) -> Codes:
    return read_codes(Path(options.codes)) if options.codes else own_codes()


def train_part(sessions: Sequence[Session], options: Options, task: Task) -> Part | None:
    codes, thinning = codes_for(options), Thinning.of(task.stream)
    if not any(mark.kind == "coded" and mark.details for each in sessions for mark in each.labels.marks):
        return None
    gazes = gazes_in(sessions, thinning, codes)
    looks = sum(gaze.code is not None for gaze in gazes)
    if looks < MIN_TRIALS:
        marked = sum(len(answered_spans(session.labels)) for session in sessions)
        return _refused(
            options,
            f"It needs {MIN_TRIALS} spans like coded/3 that each last a whole cycle of {codes.cycle_s:.2f} s "
            f"without a break, and {looks} of {marked} do. {_MORE}",
        )
    calibration = Calibration(gazes, thinning, codes)
    everything = np.ones(len(calibration.cycles.weights), dtype=bool)
    if not len(everything) or (fitted := average(calibration, everything, options.components)) is None:
        return _refused(options, f"No code has enough clean cycles to average. {_MORE}")
    spatial, arrays = fitted
    rule = Rule(*(getattr(options, name) for name in Rule._fields))
    found, weights = cross_validate(calibration, rule, options.components), calibration.whitener @ spatial
    stop_s = round(found.stop_s, 2) if found.stop_s <= LONGEST_STOP_S else None
    enabled, verdict = _judged(found, stop_s, options)
    if unseen := [
        str(at + 1) for at, family in enumerate(codes.families()[0]) if not arrays["cycles"][family]
    ]:
        verdict += f" Never looked at, and so never chosen: code {', '.join(unseen)}."
    return Part(
        options.method,
        params={
            "version": VERSION,
            "frame_hz": codes.frame_hz,
            "codes": list(codes.codes),
            "thin": thinning.thin,
            "columns": thinning.columns,
            "rule": rule._asdict(),
            "stop_s": stop_s,
        },
        arrays=arrays
        | _for_components(calibration, spatial, arrays)
        | {"filter": weights, "delay_s": np.zeros(1)},
        graphs={"components": thinning.graph(weights, max((gaze.samples for gaze in gazes), key=len))},
        adapt=options.adapt,
        enabled=enabled,
        verdict=verdict,
        estimates={
            "trials": found.trials,
            "correct": len(found.delays_s),
            "wrong": found.wrong,
            "idle_trials": found.idle_trials,
            "idle_false": found.idle_false,
            "median_s": round(statistics.median(found.delays_s), 2) if found.delays_s else None,
        },
    )


def _refused(options: Options, verdict: str) -> Part:
    return Part(options.method, enabled=False, verdict=verdict)


def _judged(found: HeldOut, stop_s: float | None, options: Options) -> tuple[bool, str]:
    trials, correct = found.trials, len(found.delays_s)
    if trials < MIN_TRIALS:
        return False, "Too few codes were looked at more than once to test it. Record each code again."
    figures = f"Held out: {correct} of {trials} gazes right and {found.wrong} wrong"
    figures += f", in a median of {statistics.median(found.delays_s):.1f} s" if correct else ""
    figures += f"; {found.idle_false} of {found.idle_trials} idle spans chose." if found.idle_trials else "."
    if correct < MIN_CORRECT * trials or found.wrong > MAX_WRONG * trials:
        codes = (
            "that the file lists the codes shown"
            if options.codes
            else "that another lab's codes have --codes"
        )
        return False, (
            f"{figures} That is too unreliable. Check the electrodes at the back of the head, that the rider "
            f"looked at the marked patch, and {codes}."
        )
    if found.idle_false > max(1, MAX_IDLE_FALSE * found.idle_trials):
        return False, f"{figures} That is too many unwanted choices. Lower cvep.false_per_hour."
    if stop_s is None:
        return (
            True,
            f"{figures} A stop would take over {LONGEST_STOP_S:g} s, so the chair will not move by it.",
        )
    return True, f"{figures} Nine stops in ten take under {stop_s:.1f} s."


def _for_components(calibration: Calibration, spatial: Array, arrays: Arrays) -> Arrays:
    """What `Components` needs to measure noise, and to make its filter again from fewer electrodes."""
    templates = Templates(arrays, calibration.codes, calibration.thinning.rate)
    cycles = waves(templates.matched, templates.points)
    response: Array = np.zeros((len(calibration.covariance), cycles.shape[2]))
    for gaze in calibration.gazes:
        if gaze.code is not None:
            points = np.rint((gaze.phases + templates.leads[gaze.code]) * templates.points).astype(int)
            response += gaze.lagged.T @ cycles[templates.families[gaze.code], points % templates.points]
    band = band_of(calibration, spatial, templates)
    return {"covariance": calibration.covariance, "response": response, "band": band}
