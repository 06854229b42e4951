"""Annotated recordings of the virtual rider, as `edgebci calibrate` would make of a person."""

from collections.abc import Sequence

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.recordings.recording import Annotation, Recording
from edgebci.rig.sim.rider import CHANNELS, RATE, Traits, VirtualRider

SSVEP_HZ = (8.57, 12.0, 15.0)
ROUTINES = ("p300", "ssvep", "rest", "errp", "motor", "task")


class _Sitting:
    """A rider, the samples so far, and what was annotated."""

    def __init__(self, rider: VirtualRider, seed: int) -> None:
        self.rider = rider
        self.random = np.random.default_rng([seed, 2])
        self.samples: list[Array] = []
        self.annotations: list[Annotation] = []

    def wait(self, duration_s: float) -> None:
        self.samples.append(self.rider.read(round(duration_s * self.rider.rate)))

    def mark(self, text: str) -> None:
        self.annotations.append(Annotation(self.rider.now_s, 0.0, text))

    def span(self, text: str, duration_s: float) -> None:
        self.annotations.append(Annotation(self.rider.now_s, duration_s, text))
        self.wait(duration_s)

    def trial(self, groups: Sequence[int], attending: bool, rounds: int, period_s: float) -> None:
        firsts = np.cumsum([1, *groups[:-1]])
        targets = [
            int(first + self.random.integers(size)) for first, size in zip(firsts, groups, strict=True)
        ]
        self.mark("trial/" + ("+".join(map(str, targets)) if attending else "none"))
        self.wait(0.5)
        last = 0
        for _ in range(rounds):
            order = self.random.permutation(sum(groups)) + 1
            for stimulus in order[::-1] if order[0] == last else order:  # never twice running
                attended = attending and stimulus in targets
                self.mark(f"flash/{stimulus}/{'target' if attended else 'nontarget'}")
                self.rider.flash(self.rider.now_s, attended)
                self.wait(period_s)
                last = stimulus
        self.wait(1.0)

    def gazes(self, frequencies_hz: Sequence[float], repeats: int) -> None:
        for _ in range(repeats):
            for hz in self.random.permutation(frequencies_hz).tolist():
                self.rider.gaze(hz, frequencies_hz)
                self.span(f"ssvep/{hz:g}", 5.0)
                self.rider.gaze(None, frequencies_hz)
                self.wait(2.0)

    def feedbacks(self, count: int) -> None:
        for error in self.random.permutation(count) < count / 4:
            self.mark("feedback/error" if error else "feedback/correct")
            self.rider.feedback(self.rider.now_s, error)
            self.wait(1.5)

    def movements(self, count: int) -> None:
        for _ in range(count):
            self.span("rest", 4.0)
            self.rider.move(True)
            self.span("motor", 3.0)
            self.rider.move(False)
            self.wait(1.0)


def calibration_recording(
    routines: Sequence[str] = ("p300", "ssvep", "rest"),
    *,
    rate: float = RATE,
    channels: Sequence[str] = CHANNELS,
    person: int = 0,
    seed: int = 0,
    traits: Traits | None = None,
    groups: Sequence[int] = (7,),
    trials: int = 14,
    idle_trials: int = 4,
    rounds: int = 8,
    flash_period_s: float = 0.2,
    ssvep_hz: Sequence[float] = SSVEP_HZ,
    gazes: int = 6,
    rest_s: float = 60.0,
    feedbacks: int = 120,
    movements: int = 24,
    task_s: float = 60.0,
) -> Recording:
    """The routines in the order given. Synthetic: the same arguments give the same recording.

    p300: `trials` cued and `idle_trials` unattended selections, each of `rounds` flashes of every stimulus.
    ssvep: `gazes` of 5 s at each frequency.   rest: `rest_s` with the flicker in view but not looked at.
    errp: `feedbacks`, a quarter of them wrong.   motor: `movements` of 3 s between rests.   task: `task_s`.
    """
    rider = VirtualRider(rate, channels, person=person, seed=seed, traits=traits)
    sitting = _Sitting(rider, seed)
    for routine in routines:
        rider.gaze(None, ssvep_hz if routine in ("ssvep", "rest") else ())
        rider.work(routine == "task")
        sitting.wait(2.0)
        if routine == "p300":
            for attending in sitting.random.permutation(trials + idle_trials) < trials:
                sitting.trial(groups, attending, rounds, flash_period_s)
        elif routine == "ssvep":
            sitting.gazes(ssvep_hz, gazes)
        elif routine == "rest":
            sitting.span("rest", rest_s)
        elif routine == "errp":
            sitting.feedbacks(feedbacks)
        elif routine == "motor":
            sitting.movements(movements)
        elif routine == "task":
            sitting.span("task", task_s)
        else:
            raise ValueError(f"no routine {routine!r}: choose from {', '.join(ROUTINES)}")
    sitting.wait(1.0)
    data = np.concatenate(sitting.samples)
    return Recording.from_array("the virtual rider", rate, channels, data, sitting.annotations)
