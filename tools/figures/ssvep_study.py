"""What tools/figures/ssvep and tools/figures/stop share: real recordings, decoded causally, and their scores."""

import statistics
from dataclasses import dataclass, field, fields, replace
from functools import cache
from itertools import groupby

from edgebci.core.decoders.base import Context
from edgebci.core.decoders.ssvep import create
from edgebci.core.learners.ssvep import create as create_learner
from edgebci.core.signal.frontend_design import design_frontend
from edgebci.core.stream import Outbox
from edgebci.formats.events import SsvepDetected, SsvepEnded
from edgebci.formats.recordings.labels import Labels, Span
from edgebci.formats.recordings.reader import open_recording
from edgebci.lab.training.electrodes import fit_frontend
from edgebci.lab.training.pipeline import common_stream
from edgebci.lab.training.session import Task, prepare_all
from edgebci.lab.training.ssvep import Options, train
from tools.support.real_eeg import paths_in

FREQS_HZ = (13.0, 17.0, 21.0)
STUDIES = ("gazes", "rest", "idle")
CALIBRATION_S = 60
GRACE_S = 0.5  # a detection this long after a gaze still counts for it
CARRY_OVER_S = 3.0  # and this long after it is neither wrong nor false


@dataclass
class Score:
    refused: int = 0
    gazes: int = 0
    wrong: int = 0
    false: int = 0
    rest_s: float = 0.0
    repeats: int = 0
    delays_s: list = field(default_factory=list)
    ends_s: list = field(default_factory=list)  # from the end of each gaze caught to its first `ssvep_end`

    def __add__(self, other):
        return Score(*(getattr(self, each.name) + getattr(other, each.name) for each in fields(self)))

    @property
    def false_per_min(self):
        return 60 * self.false / self.rest_s

    def __str__(self):
        false = f"{self.false} false in {self.rest_s / 60:.1f} min, {self.refused} refused"
        if not self.gazes:
            return false
        median_s = statistics.median(self.delays_s or [float("nan")])
        return f"{len(self.delays_s) / self.gazes:.1%} of {self.gazes} in {median_s:.2f} s, {self.wrong} wrong, {false}"


@cache
def people(folder):
    found = {}
    for name, own in groupby(paths_in(folder), lambda path: path.stem.split("_")[0]):
        recordings = [open_recording(path) for path in own]
        stream = common_stream(recordings)
        if folder == "idle":  # its first recording is also tested on, so nothing is fitted to it
            frontend, first = design_frontend(stream.rate), []
        else:
            stream, frontend, first = fit_frontend(recordings[:1], stream)
        found[name] = frontend, first + prepare_all(recordings[len(first) :], stream, frontend)
    return found


def _with_spans(session, spans):
    return replace(session, labels=Labels([], [], spans))


def riders(study, **options):
    """Each person's name, trained part and later sessions.

    gazes: trained on the first session. rest: on its rest alone. idle: on a minute of rest, with no flicker ever.
    few: on gazes, with one to four electrodes.
    """
    for name, (frontend, (first, *later)) in people(
        {"idle": "idle", "few": "ssvep-few"}.get(study, "ssvep")
    ).items():
        if study == "rest":
            first = _with_spans(first, [span for span in first.labels.spans if span.kind == "rest"])
        elif study == "idle":
            cut, end = round(CALIBRATION_S * first.stream.rate), len(first.data)
            later.insert(0, replace(_with_spans(first, [Span(cut, end, "rest")]), segments=[(cut, end)]))
            first = _with_spans(first, [Span(0, cut, "rest")])
        task = Task(first.stream, () if study == "few" else FREQS_HZ, parts={"frontend": frontend})
        yield name, train([first], Options(**options), task), later


def decode(part, session, context=None, watch=None):
    """The events of one session, learning as it goes. `watch` sees the decoder and each block."""
    if not part.enabled:
        return []
    out, weights = Outbox(), None
    decoder = create(part, session.stream, out)
    decoder.set_context(context or Context())
    learner = None if part.adapt == "none" else create_learner(part, session.stream)
    for block in session.play(decoder):
        if watch:
            watch(decoder, block)
        if out.lessons:
            weights = learner.learn(out.lessons.pop().arrays) or weights
        if weights and decoder.between_selections:
            decoder.apply(weights)
            weights = None
    return out.events


def score(session, events, only_hz=None):
    fired = [event for event in events if isinstance(event, SsvepDetected)]
    found, previous_hz, carried_to = Score(), None, 0.0
    for span in session.labels.spans:
        start, end = span.start / session.stream.rate, span.stop / session.stream.rate
        strays = sum(
            start <= event.t < end
            and event.hz != span.hz
            and not (event.hz == previous_hz and event.t < carried_to)
            for event in fired
        )
        if span.hz is None:
            found += Score(false=strays, rest_s=max(0.0, end - max(start, carried_to)))
            continue
        previous_hz, carried_to = span.hz, end + CARRY_OVER_S
        found.wrong += strays
        if only_hz in (None, span.hz):
            hits = [event.t for event in fired if start <= event.t < end + GRACE_S and event.hz == span.hz]
            ends = [
                event.t - end
                for event in events
                if isinstance(event, SsvepEnded) and hits and event.t > hits[0]
            ]
            found += Score(
                gazes=1, repeats=len(hits[1:]), delays_s=[t - start for t in hits[:1]], ends_s=ends[:1]
            )
    return found


def ride(part, sessions):
    return sum((score(each, decode(part, each)) for each in sessions), Score(refused=not part.enabled))
