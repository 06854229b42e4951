"""The steps that every SSVEP method goes through: gather, test on held-out trials, judge, fit on everything."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from edgebci.core.decoders.ssvep.hearing import LONGEST_GAZE_S, UNTESTED_S
from edgebci.core.stream import Stream
from edgebci.formats.bundle.contents import Part
from edgebci.lab.training.session import Session, Task
from edgebci.lab.training.ssvep import stop_time, targets, verdict
from edgebci.lab.training.ssvep.held_out import FOLDS, Tally, cross_validate
from edgebci.lab.training.ssvep.options import Options
from edgebci.lab.training.ssvep.stretches import Stretch, gazed_frequencies, rest_seconds, stretches

MIN_REST_S = 30.0
MIN_GAZES = FOLDS  # at each frequency, where a method needs them
CLOSE_HZ = 0.9

Fit = Callable[[Sequence[Stretch]], Part]
log = logging.getLogger(__name__)


def fit_and_judge(sessions: Sequence[Session], options: Options, task: Task) -> Part | None:
    gazed_hz = targets.distinct(gazed_frequencies(sessions))
    freqs_hz = [float(hz) for hz in task.ssvep_freqs or gazed_hz]
    notched_hz = task.parts["frontend"].params["notched_hz"]
    targets.check_frequencies(freqs_hz, task.stream.rate, notched_hz)
    found = stretches(sessions, freqs_hz)
    if not found and not gazed_hz:
        log.warning("SSVEP was not trained: --ssvep-freqs needs spans annotated rest, or like ssvep/13.")
        return None
    if gazed_hz and all(stretch.target is None for stretch in found):
        log.warning("No whole gaze is at one of the SSVEP frequencies, so only the rest is used.")
    if lack := _lack(found, freqs_hz, options):
        return Part(
            options.method, {"freqs_hz": freqs_hz, "ranked_hz": freqs_hz}, enabled=False, verdict=lack
        )
    fit = fitter(task.stream, freqs_hz, notched_hz, options, task.generic)
    tally = cross_validate(fit, found, freqs_hz)
    part = fit(found)
    times_s = [
        None if task.generic else stop_time.usual_s(part, target, own)
        for target, own in enumerate(tally.targets)
    ]
    ranked = _ranked(tally, part, times_s)
    usual_s = times_s[ranked[0]] or UNTESTED_S
    stop_s = usual_s if usual_s <= LONGEST_GAZE_S else None
    enabled, words = verdict.judge(tally, task, times_s[ranked[0]])
    timing = {"ranked_hz": [freqs_hz[target] for target in ranked], "stop_times_s": times_s, "stop_s": stop_s}
    return replace(
        part,
        params=part.params | timing,
        adapt=options.adapting,
        enabled=enabled,
        verdict=words,
        estimates=part.estimates | tally.estimates(),
    )


def fitter(
    stream: Stream, freqs_hz: Sequence[float], notched_hz: Sequence[float], options: Options, generic: bool
) -> Fit:
    """A function from stretches to a part that the decoder can run."""
    fit: Fit
    if options.method == "sequential":
        from edgebci.lab.training.ssvep.sequential import SequentialTrainer

        # How a response lies over the head does not carry from one person to the next.
        fit = partial(SequentialTrainer(stream, freqs_hz, notched_hz, options).fit, with_response=not generic)
    else:
        from edgebci.lab.training.ssvep.counting import CountingTrainer

        fit = CountingTrainer(stream, freqs_hz, notched_hz, options).fit
    shared = {
        "freqs_hz": list(freqs_hz),
        "control": options.control,
        "control_threshold": options.control_threshold,
        "control_channel": int(targets.electrodes(stream.channels, 1)[0]),
    }

    def complete(some: Sequence[Stretch]) -> Part:
        part = fit(some)
        return replace(part, params=part.params | shared)

    return complete


def recommend(sessions: Sequence[Session], count: int, mains_hz: float) -> list[float]:
    freqs_hz = targets.distinct(gazed_frequencies(sessions))
    found = stretches(sessions, freqs_hz)
    if sum(stretch.target is not None for stretch in found) < FOLDS:
        return []
    tally = cross_validate(
        fitter(sessions[0].stream, freqs_hz, [mains_hz], Options(), False), found, freqs_hz
    )
    chosen: list[float] = []
    for target in sorted(tally.targets, key=lambda target: -target.speed):
        clashes = targets.multiples([*chosen, target.hz]) or any(
            abs(hz - target.hz) < CLOSE_HZ for hz in chosen
        )
        if target.share >= verdict.WEAK_SHARE and not clashes:
            chosen.append(target.hz)
    return chosen[:count]


def _lack(found: Sequence[Stretch], freqs_hz: Sequence[float], options: Options) -> str:
    """What this method needs and the recordings do not have."""
    gazes, rest_s = Counter(stretch.target for stretch in found), rest_seconds(found)
    fewest = min(gazes[target] for target in range(len(freqs_hz)))
    if options.method.endswith("-vote"):
        if len(freqs_hz) < 2 or fewest < MIN_GAZES:
            return (
                f"{options.method} needs {MIN_GAZES} gazes at each of two or more frequencies. "
                "Record them with `edgebci calibrate`, or choose a method that trains from rest."
            )
    elif rest_s < MIN_REST_S and (options.method != "sequential" or fewest < MIN_GAZES):
        otherwise = f", or {MIN_GAZES} gazes at each frequency" if options.method == "sequential" else ""
        return (
            f"There are {rest_s:.0f} s of rest, and {options.method} needs {MIN_REST_S:.0f} s{otherwise}. "
            "Record more with `edgebci calibrate`."
        )
    return ""


def _ranked(tally: Tally, part: Part, times_s: Sequence[float | None]) -> list[int]:
    """The quickest to stop by first. Without gazes to go by, the lowest threshold."""
    thresholds = part.params.get("thresholds", [0.0] * len(tally.targets))
    return sorted(range(len(times_s)), key=lambda target: (times_s[target] or math.inf, thresholds[target]))
