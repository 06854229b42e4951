"""Whether this rider can drive, with which interface, and what to try: docs/research/evaluation.md."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from edgebci.formats.bundle.contents import Bundle, Part
from edgebci.formats.settings.interface import InterfaceName
from edgebci.lab.evaluation.figures import Figures
from edgebci.lab.evaluation.wording import words
from edgebci.lab.report.electrodes import Electrode
from edgebci.lab.training.electrodes import left_out
from edgebci.lab.training.stop_times import StopTime, offered, stop_time
from edgebci.paradigms import listed, plug

Grade = Literal["good", "marginal", "untested", "poor"]
GRADES: tuple[Grade, ...] = ("good", "marginal", "untested", "poor")  # the best first
MIN_TRIALS = 5  # fewer cannot be called good
ENOUGH_TRIALS, ENOUGH_REST_S = 20, 180.0  # with less, the advice says how little is known


class Limits(NamedTuple):
    correct_share: float
    wrong_share: float
    false: float  # a minute, or the share of idle trials


class Grading(NamedTuple):
    good: Limits
    usable: Limits
    if_missed: str  # advice
    if_unwanted: str
    idle_trials: bool = False  # false activations are a share of idle trials, and not a rate


class Needs(NamedTuple):
    """What one interface needs, and how it works."""

    kinds: tuple[str, ...]
    description: str
    if_refused: str = "The chair cannot offer it with this bundle"  # though those decoders work


def grading_of(kind: str) -> Grading | None:
    """None for a paradigm that does not drive."""
    return getattr(plug(kind, "report"), "GRADING", None)


@dataclass(frozen=True)
class Assessment:
    grade: Grade
    advice: list[str] = field(default_factory=list)


class Way(NamedTuple):
    interface: str
    grade: Grade | None  # None: the bundle lacks what it needs
    description: str
    reason: str
    stop: StopTime | None = None


@dataclass(frozen=True)
class Verdict:
    grade: Grade
    headline: str
    ways: list[Way]
    advice: list[str]


def assess(kind: str, part: Part, figures: Figures | None) -> Assessment:
    """`figures` are from data that the decoder was not trained on."""
    grading, own = grading_of(kind), words(kind)
    if not part.enabled:
        return Assessment("poor", [f"{own.title}: {part.verdict}"] if grading else [])
    if not grading:
        return Assessment("good")
    correct, wrong = (figures.correct_share, figures.wrong_share) if figures else (None, None)
    false = (figures.idle_false_share if grading.idle_trials else figures.false_per_min) if figures else None

    def misses(limits: Limits) -> bool:
        return correct is not None and correct.value < limits.correct_share

    def errs(limits: Limits) -> bool:
        return bool((wrong and wrong.value > limits.wrong_share) or (false and false.value > limits.false))

    advice = [grading.if_missed] * misses(grading.good) + [grading.if_unwanted] * errs(grading.good)
    if misses(grading.usable) or errs(grading.usable):
        return Assessment("poor", advice)
    if not (figures and correct):
        lack = f"{own.title}: nothing here shows that this rider responds. Record cued {own.trials}"
        return Assessment("untested", [*advice, f"{lack}, and run edgebci evaluate on them."])
    trials = figures.counts.trials
    grade: Grade = "marginal" if advice or trials < MIN_TRIALS or not false else "good"
    if not false:
        advice.append(
            f"{own.title}: false activations are untested. Record some time with nobody in control."
        )
    elif not grading.idle_trials and figures.counts.rest_s < ENOUGH_REST_S:
        advice.append(
            f"{own.title}: with only {figures.counts.rest_s / 60:.1f} min idle, the true rate of false "
            f"activations may be as high as {false.high:.1f} a minute. Record a longer rest."
        )
    if trials < ENOUGH_TRIALS:
        advice.append(
            f"{own.title}: with only {trials} {own.trials}, the true share right may be as low as "
            f"{correct.low:.0%}. Record more, on another day, and run edgebci evaluate on them."
        )
    return Assessment(grade, advice)


def unproven(assessment: Assessment, why: str) -> Assessment:
    """For figures that cannot vouch for this rider. Bad ones still count."""
    return assessment if assessment.grade == "poor" else Assessment("untested", [why])


def _way(name: InterfaceName, needs: Needs, bundle: Bundle, assessments: dict[str, Assessment]) -> Way:
    kinds, description, if_refused = needs
    if absent := [kind for kind in kinds if kind not in assessments]:
        return Way(
            name, None, description, f"{' and '.join(words(kind).title for kind in absent)}: not trained"
        )
    worst = max(kinds, key=lambda kind: GRADES.index(assessments[kind].grade))
    grade = assessments[worst].grade
    if grade == "poor":
        return Way(name, grade, description, f"{words(worst).title}: too unreliable")
    if not offered(name, bundle):
        return Way(name, None, description, if_refused)
    stop = stop_time(name, bundle)
    if stop and not stop.speed_mps:
        return Way(name, "poor", description, str(stop))
    return Way(name, grade, description, "" if grade == "good" else f"{words(worst).title}: {grade}", stop)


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
        advice.append(f"Reseat {named}{others}. The chair does without a bad electrode, but hears less.")
    if humming := [each.name for each in electrodes if each.hums]:
        where = "every electrode" if len(humming) == len(electrodes) else ", ".join(humming)
        advice.append(
            f"Mains hum is strong on {where}. Check the reference and ground, and move away from power leads."
        )
    return advice


def judge(bundle: Bundle, assessments: dict[str, Assessment], electrodes: Sequence[Electrode]) -> Verdict:
    ways = [
        _way(name, needs, bundle, assessments)
        for kind in listed("report")
        for name, needs in getattr(plug(kind, "report"), "INTERFACES", {}).items()
    ]
    advice = list(dict.fromkeys(line for each in assessments.values() for line in each.advice))
    advice += left_out(bundle.frontend) + _electrode_advice(electrodes)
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
