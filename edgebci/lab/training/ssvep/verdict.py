"""Whether held-out results are good enough to drive with, in plain words."""

from collections.abc import Sequence

from scipy import stats

from edgebci.core.decoders.ssvep.hearing import LONGEST_GAZE_S
from edgebci.lab.training.scalp import STRONG_HUM_UV
from edgebci.lab.training.session import Task
from edgebci.lab.training.ssvep.held_out import PATIENCE_S, Tally
from edgebci.lab.training.ssvep.targets import multiples

MIN_CAUGHT_SHARE = 1 / 3
MIN_ON_COURSE_SHARE = 1 / 2  # with those caught. Few electrodes give a slow response, which is still one.
MAX_WRONG_SHARE = 1 / 3  # of the detections during gazes
TOLERATED_FALSE_PER_MIN = 0.5  # refused if the rest shows, at 1 in 100, that the rate is higher
WEAK_SHARE = 0.6
_ADVICE = "Try electrodes at O1, Oz and O2, larger targets, other frequencies, or the P300-only interface."


def judge(tally: Tally, task: Task, stop_s: float | None) -> tuple[bool, str]:
    figures, caught = tally.estimates(), len(tally.delays_s)
    at_rest = f"{tally.false} false in {tally.rest_s:.0f} s of rest" if tally.rest_s else "no rest to test on"
    if tally.gazes:
        speed = f" in a median {figures['median_s']:.1f} s" if caught else ""
        found = f"Held out: {caught} of {tally.gazes} gazes caught{speed}, {tally.wrong} wrong, {at_rest}."
    else:
        found = f"Trained from rest alone ({at_rest}, held out), so whether this rider responds is untested."
    quick = caught >= MIN_CAUGHT_SHARE * tally.gazes
    slow = not quick and caught + tally.on_course >= MIN_ON_COURSE_SHARE * tally.gazes
    if not (quick or slow) or tally.wrong > MAX_WRONG_SHARE * (caught + tally.wrong):
        return False, f"{found} That is too unreliable to stop a chair with. {_remedy(task)}"
    if stats.poisson.sf(tally.false - 1, TOLERATED_FALSE_PER_MIN * tally.rest_s / 60) < 0.01:
        worst_hz = max(tally.targets, key=lambda target: target.strays).hz
        return False, (
            f"{found} It fires too often at rest, mostly at {worst_hz:g} Hz. Check that the rider looked away "
            "from the flicker and that no lamp or motor hums at that frequency, or choose another."
        )
    if slow:
        found += f" {tally.on_course} more were on course when they ended: gaze for up to {PATIENCE_S:.0f} s."
    if stop_s and stop_s > LONGEST_GAZE_S:
        found += f" A stop would take {stop_s:.0f} s, so the chair will not move by gaze. {_ADVICE}"
    return True, " ".join([found, *_cautions(tally)])


def _remedy(task: Task) -> str:
    frontend = task.parts["frontend"]
    hum_uv = frontend.estimates.get("mains_hum_uv", 0.0)
    if hum_uv < STRONG_HUM_UV:
        return _ADVICE
    return (
        f"The {frontend.params['mains_hz']} Hz mains hum is strong ({hum_uv:.0f} uV), which points to poor contact: "
        f"reseat the reference and ground, add gel, move away from power leads, and record again. {_ADVICE}"
    )


def _cautions(tally: Tally) -> list[str]:
    cautions = []
    if weak := [target.hz for target in tally.targets if target.gazes and target.share < WEAK_SHARE]:
        cautions.append(f"The response is weak at {_listed(weak)} Hz: try other frequencies.")
    if tally.gazes and (untested := [target.hz for target in tally.targets if not target.gazes]):
        cautions.append(f"There was no gaze at {_listed(untested)} Hz to test.")
    for low_hz, high_hz in multiples([target.hz for target in tally.targets]):
        cautions.append(f"{high_hz:g} Hz is a harmonic of {low_hz:g} Hz, so they are slow to tell apart.")
    return cautions


def _listed(freqs_hz: Sequence[float]) -> str:
    return ", ".join(f"{hz:g}" for hz in freqs_hz)
