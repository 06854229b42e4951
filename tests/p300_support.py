"""Synthetic P300 sessions and trained parts, each made once for all the tests that share it."""

import re
from dataclasses import replace
from functools import cache

import numpy as np

from edgebci.core.decoders.p300 import create
from edgebci.core.signal.frontend_design import design_frontend
from edgebci.core.stream import Outbox, Stream
from edgebci.lab.training.p300 import Options, train
from edgebci.lab.training.p300.epochs import EpochDesign, labelled_flashes
from edgebci.lab.training.p300.registry import CLASSIFIERS
from edgebci.lab.training.session import Task, prepare
from edgebci.rig.sim.calibration import calibration_recording
from edgebci.rig.sim.rider import Traits

STREAM = Stream(125.0, ("Fz", "Cz", "Pz", "PO7", "PO8"))
FAINT = Traits(p300_uv=7.8)  # on these five electrodes, like the weakest of the real riders
CLEAR = Traits(p300_uv=15)  # about as clear as most of the real riders


def prepared(recording):
    return prepare(recording, Stream(recording.rate, recording.channels), design_frontend(recording.rate, 50))


@cache
def recording(routine="p300", **changes):
    plan = {
        "rate": STREAM.rate,
        "channels": STREAM.channels,
        "trials": 6,
        "idle_trials": 2,
        "traits": FAINT,
    } | changes
    return calibration_recording((routine,), **plan)


@cache
def session(routine="p300", **changes):
    return prepared(recording(routine, **changes))


def oddball(**changes):
    """Nothing is marked but flash/target and flash/nontarget."""
    whole = recording(idle_trials=0, **changes)
    flashes = [each for each in whole.annotations if each.text.startswith("flash/")]
    return replace(whole, annotations=tuple(a._replace(text=re.sub(r"/\d+", "", a.text)) for a in flashes))


def trained(sessions, groups=(), generic=False, **options):
    return train(sessions, Options(**options), Task(sessions[0].stream, groups=groups, generic=generic))


@cache
def part(**options):
    return trained([session()], **options)


@cache
def clear_part(**options):
    return trained([session(traits=CLEAR)], **options)


@cache
def label_free(adapt):
    return trained([session("rest")], adapt=adapt)


def play(trained_part, played):
    out = Outbox()
    for _ in played.play(create(trained_part, played.stream, out)):
        pass
    return out


def answers(played, events):
    """For each trial: its targets, and what was selected in it."""
    rate = played.stream.rate
    return [
        (trial.targets, [event.options for event in events if trial.start < event.t * rate <= trial.stop])
        for trial in played.labels.trials
    ]


@cache
def _flashes(**changes):
    played = session(**changes)
    return labelled_flashes([played], EpochDesign.of(CLASSIFIERS["matched"], played.stream))


def lessons(same_item=False, **changes):
    """Each whole trial of a session as a lesson, with its true answer as `chosen`."""
    flashes = _flashes(**changes)
    for number, answer in enumerate(flashes.answers):
        kept = flashes.trial == number
        stimuli = flashes.stimuli[kept]
        if same_item and answer:
            stimuli, answer = (stimuli - answer[0]) % 7 + 1, (1,)
        yield {
            "epochs": flashes.epochs[kept].astype(np.float32),
            "stimuli": stimuli.astype(np.int32),
            "groups": np.array([7], np.int32),
            "chosen": np.array(answer, np.int32),
        }
