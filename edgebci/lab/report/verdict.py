"""Whether this rider can drive, with which interface, and what to try. docs/research/evaluation.md states the limits."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from edgebci.core.control.fallback import choose_interface
from edgebci.core.engine import abilities_of
from edgebci.formats.bundle.contents import Bundle, Part
from edgebci.formats.settings.interface import InterfaceName, InterfaceSettings
from edgebci.formats.setup import Setup
from edgebci.formats.site.menus_file import STEPS
from edgebci.lab.evaluation.figures import Figures
from edgebci.lab.evaluation.wording import TITLES, TRIALS
from edgebci.lab.report.electrodes import Electrode

Grade = Literal["good", "marginal", "untested", "poor"]
GRADES: tuple[Grade, ...] = ("good", "marginal", "untested", "poor")  # the best first
MIN_TRIALS = 5  # fewer cannot be called good
ENOUGH_TRIALS, ENOUGH_REST_S = 20, 180.0  # with less, the advice says how little is known


class Limits(NamedTuple):
    correct_share: float
    wrong_share: float
    false: float  # the share of idle trials for P300, and otherwise a minute


GOOD = {"p300": Limits(0.8, 0.1, 0.15), "ssvep": Limits(0.7, 0.05, 0.5), "switch": Limits(0.5, 1.0, 2.0)}
USABLE = {"p300": Limits(0.5, 0.2, 0.35), "ssvep": Limits(1 / 3, 0.2, 1.5), "switch": Limits(0.2, 1.0, 5.0)}

_IF_MISSED = {
    "p300": "Many selections failed. Remind the rider to count the flashes of one item, check the electrodes "
    "at the back of the head, and calibrate again.",
    "ssvep": "Many gazes were missed, and STOP is a gaze. Try electrodes at O1, Oz and O2, larger targets, other "
    "frequencies, or the p300 interface.",
    "switch": "Many movements were missed. Check the electrodes near C3, Cz and C4, and record more movements.",
}
_IF_UNWANTED = {
    "p300": "Too many selections were unwanted. Train with a higher p300.confidence.",
    "ssvep": "Too many gaze detections were unwanted. Train with a lower ssvep.false_per_hour, or other frequencies.",
    "switch": "Too many presses were unwanted. Train with a lower switch.false_per_min.",
}
# In order of preference: what each needs, and how it works.
_INTERFACES: dict[InterfaceName, tuple[tuple[str, ...], str]] = {
    "hybrid": (
        ("p300", "ssvep"),
        "Gaze to unlock and to stop, and choose from a flashing menu. Needs consent to flicker.",
    ),
    "p300": (
        ("p300",),
        "Unlock, choose and stop from a flashing menu. The outdoor interface works likewise.",
    ),
    "steering": (("ssvep",), "Moves only while the rider gazes at an arrow. Needs consent to flicker."),
    "pointer": (("switch",), "Look at an item, and try to move a hand. Needs an eye tracker."),
}


@dataclass(frozen=True)
class Assessment:
    grade: Grade
    advice: list[str] = field(default_factory=list)


class Way(NamedTuple):
    interface: str
    grade: Grade | None  # None: the bundle lacks what it needs
    description: str
    reason: str


@dataclass(frozen=True)
class Verdict:
    grade: Grade
    headline: str
    ways: list[Way]
    advice: list[str]


def assess(kind: str, part: Part, figures: Figures | None) -> Assessment:
    """`figures` are from data that the decoder was not trained on."""
    if not part.enabled:
        return Assessment("poor", [f"{TITLES[kind]}: {part.verdict}"] if kind in GOOD else [])
    if kind not in GOOD:
        return Assessment("good")
    correct, wrong = (figures.correct_share, figures.wrong_share) if figures else (None, None)
    false = (figures.idle_false_share if kind == "p300" else figures.false_per_min) if figures else None

    def misses(limits: Limits) -> bool:
        return correct is not None and correct.value < limits.correct_share

    def errs(limits: Limits) -> bool:
        return bool((wrong and wrong.value > limits.wrong_share) or (false and false.value > limits.false))

    advice = [_IF_MISSED[kind]] * misses(GOOD[kind]) + [_IF_UNWANTED[kind]] * errs(GOOD[kind])
    if misses(USABLE[kind]) or errs(USABLE[kind]):
        return Assessment("poor", advice)
    if not (figures and correct):
        lack = f"{TITLES[kind]}: nothing here shows that this rider responds. Record cued {TRIALS[kind]}"
        return Assessment("untested", [*advice, f"{lack}, and run edgebci evaluate on them."])
    trials = figures.counts.trials
    grade: Grade = "marginal" if advice or trials < MIN_TRIALS or not false else "good"
    if not false:
        advice.append(
            f"{TITLES[kind]}: false activations are untested. Record some time with nobody in control."
        )
    elif kind != "p300" and figures.counts.rest_s < ENOUGH_REST_S:
        advice.append(
            f"{TITLES[kind]}: with only {figures.counts.rest_s / 60:.1f} min idle, the true rate of false "
            f"activations may be as high as {false.high:.1f} a minute. Record a longer rest."
        )
    if trials < ENOUGH_TRIALS:
        advice.append(
            f"{TITLES[kind]}: with only {trials} {TRIALS[kind]}, the true share right may be as low as "
            f"{correct.low:.0%}. Record more, on another day, and run edgebci evaluate on them."
        )
    return Assessment(grade, advice)


def unproven(assessment: Assessment, why: str) -> Assessment:
    """For figures that cannot vouch for this rider. Bad ones still count."""
    return assessment if assessment.grade == "poor" else Assessment("untested", [why])


def _way(name: InterfaceName, bundle: Bundle, assessments: dict[str, Assessment]) -> Way:
    kinds, description = _INTERFACES[name]
    if absent := [kind for kind in kinds if kind not in assessments]:
        return Way(name, None, description, f"{' and '.join(TITLES[kind] for kind in absent)}: not trained")
    worst = max(kinds, key=lambda kind: GRADES.index(assessments[kind].grade))
    grade = assessments[worst].grade
    if grade == "poor":
        return Way(name, grade, description, f"{TITLES[worst]}: too unreliable")
    # The chair's own rule decides, given all the equipment and consent that it could ask for.
    setup = Setup(
        steps=STEPS, interface=InterfaceSettings(kind=name), flicker_allowed=True, has_eye_tracker=True
    )
    if choose_interface(setup, abilities_of(bundle))[0].name != name:
        return Way(name, None, description, "Too few SSVEP frequencies")
    return Way(name, grade, description, "" if grade == "good" else f"{TITLES[worst]}: {grade}")


def _electrode_advice(electrodes: Sequence[Electrode]) -> list[str]:
    advice = []
    poor = sorted(
        (each for each in electrodes if each.unreliable),
        key=lambda each: each.shares["good"],
    )
    if poor:
        named = ", ".join(
            f"{each.name} ({each.trouble} {each.shares[each.trouble]:.0%} of the time)" for each in poor[:4]
        )
        others = f" and {len(poor) - 4} more" if poor[4:] else ""
        advice.append(f"Reseat {named}{others}. A bad electrode stops the chair.")
    if humming := [each.name for each in electrodes if each.hums]:
        where = "every electrode" if len(humming) == len(electrodes) else ", ".join(humming)
        advice.append(
            f"Mains hum is strong on {where}. Check the reference and ground, and move away from power leads."
        )
    return advice


def judge(bundle: Bundle, assessments: dict[str, Assessment], electrodes: Sequence[Electrode]) -> Verdict:
    ways = [_way(name, bundle, assessments) for name in _INTERFACES]
    advice = list(dict.fromkeys(line for each in assessments.values() for line in each.advice))
    advice += _electrode_advice(electrodes)
    possible = [(GRADES.index(way.grade), way.interface) for way in ways if way.grade]
    if not possible:
        advice.insert(
            0,
            "No interface has the decoders that it needs. Record the p300 and ssvep routines of edgebci calibrate.",
        )
        return Verdict("poor", "This rider cannot drive with this calibration.", ways, advice)
    rank, best = min(possible, key=lambda pair: pair[0])
    headlines = {
        "good": f"This rider can drive, with the {best} interface.",
        "marginal": f"This rider may manage the {best} interface, with close supervision.",
        "untested": "These recordings cannot show whether this rider can drive.",
        "poor": "This rider cannot drive with this calibration.",
    }
    return Verdict(GRADES[rank], headlines[GRADES[rank]], ways, advice)
