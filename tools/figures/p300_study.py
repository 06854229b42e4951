"""Real P300 trials, and rides through them, for tools/figures/p300 and tools/figures/adaptation."""

import statistics
from functools import cache

import numpy as np

from edgebci.core.decoders import p300 as decoders
from edgebci.core.learners import p300 as learners
from edgebci.core.signal.frontend_design import design_frontend
from edgebci.core.stream import Outbox, Stream
from edgebci.formats.recordings.labels import labels
from edgebci.formats.recordings.reader import open_recording
from edgebci.formats.recordings.recording import Annotation, Recording
from edgebci.lab.evaluation.figures import Counts, delays_s
from edgebci.lab.evaluation.scorers.p300 import selections
from edgebci.lab.training.p300 import Options, train
from edgebci.lab.training.session import Task, prepare
from tools.support.real_eeg import DATA, paths_in

FOLDER = "p300-menu"
LEAD_IN_S = 0.98  # each trial of these recordings is a stretch of its own, which starts 1 s before it


@cache
def trials_of(run):
    """Each trial of a recording as (samples, its flashes as (seconds, stimulus), target or None)."""
    recording = open_recording(DATA / FOLDER / f"{run}.edf")
    found, lead = [], round(LEAD_IN_S * recording.rate)
    for trial in labels(recording).trials:
        start, stop = trial.start - lead, trial.flashes[-1].sample + round(recording.rate)
        flashes = [((flash.sample - start) / recording.rate, flash.stimulus) for flash in trial.flashes]
        found.append((recording.read(start, stop), flashes, trial.targets[0] if trial.targets else None))
    return found


@cache
def stream():
    recording = open_recording(paths_in(FOLDER)[0])
    return Stream(recording.rate, recording.channels)


def session(trials, labelled=True):
    """These trials, one after another, behind the engine's front end."""
    marks, at_s, rate = [], 0.0, stream().rate
    for samples, flashes, target in trials:
        marks.append(Annotation(at_s, 0.0, "boundary"))
        if labelled:
            marks.append(Annotation(at_s + LEAD_IN_S, 0.0, f"trial/{target or 'none'}"))
            marks += [Annotation(at_s + onset_s, 0.0, f"flash/{stimulus}") for onset_s, stimulus in flashes]
        at_s += len(samples) / rate
    data = np.concatenate([samples for samples, _, _ in trials])
    recording = Recording.from_array("trials", rate, stream().channels, data, marks)
    return prepare(recording, stream(), design_frontend(rate))


def sittings():
    return sorted({path.stem.split("-")[0] for path in paths_in(FOLDER)})


def people():
    """Each person's sittings, in order."""
    return {
        person: [s for s in sittings() if s[0] == person] for person in sorted({s[0] for s in sittings()})
    }


def split_after_two_cued(trials):
    cut = [index for index, (_, _, target) in enumerate(trials) if target][1] + 1
    return trials[:cut], trials[cut:]


class Tally:
    def __init__(self):
        self.attempts = []

    def ride(self, part, ride, skip=0, weights=None):
        """With `weights`, those are used and nothing is learned."""
        events = stream_through(part, ride, weights) if part and part.enabled else []
        self.attempts += selections(ride.labels, stream().rate, events)[skip:]
        return self

    @property
    def counts(self):
        return Counts.of(self.attempts)

    @property
    def delays_s(self):
        return delays_s(self.attempts)

    def __str__(self):
        time = f", {statistics.mean(self.delays_s):.1f} s" if self.delays_s else ""
        return f"{self.counts.correct}, {self.counts.wrong}, {self.counts.false}{time}"

    def size(self):
        return f"{self.counts.trials} cued, {self.counts.idle} idle"


def stream_through(part, ride, weights):
    out = Outbox()
    decoder = decoders.create(part, stream(), out)
    learner = learners.create(part, stream()) if part.adapt != "none" and weights is None else None
    for _ in ride.play(decoder):
        while learner and out.lessons:
            weights = learner.learn(out.lessons.pop(0).arrays) or weights
        if weights and decoder.between_selections:
            decoder.apply(weights)
            weights = None
    return out.events


def trained(sessions, generic=False, **options):
    return train(sessions, Options(**options), Task(stream(), generic=generic))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells):
    row(*cells)
    print("|---" * len(cells) + "|")
