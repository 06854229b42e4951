"""Synthetic EEG with scripted gazes, and a decoder to play it through."""

from dataclasses import replace
from functools import cache

import numpy as np

from edgebci.core.decoders.ssvep import create
from edgebci.core.learners import ssvep as adaptation
from edgebci.core.signal.frontend_design import design_frontend
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.events import SsvepDetected
from edgebci.formats.recordings.labels import Labels, Span
from edgebci.lab.training.session import Session, Task
from edgebci.lab.training.ssvep import Options
from edgebci.lab.training.ssvep.fitting import fitter
from edgebci.lab.training.ssvep.stretches import stretches

FREQS = (13.0, 17.0, 21.0)
STREAM = Stream(250.0, ("O1", "Oz", "O2", "Pz"))
REST = ((None, 40),)
GAZES = (*REST, *[step for hz in FREQS * 4 for step in ((hz, 5), (None, 2))])


def session(script, stream=STREAM, seed=0, amplitude_uv=2.5, noise_uv=5.0, offset_uv=20_000.0):
    """`script` is (Hz or None, seconds) in turn. The response is strongest on the first electrodes."""
    random, count = np.random.default_rng(seed), len(stream.channels)
    samples = round(sum(seconds for _, seconds in script) * stream.rate) // stream.block * stream.block
    shared = random.normal(size=(samples, 1))
    data = (random.normal(size=(samples, count)) + shared) * noise_uv * np.sqrt(stream.rate / 250) + offset_uv
    pattern, spans, start = np.cos(np.arange(count)) / (1 + np.arange(count) / 8), [], 0
    for hz, seconds in script:
        stop = min(samples, start + round(seconds * stream.rate))
        spans.append(Span(start, stop, "ssvep" if hz else "rest", hz))
        if hz:
            phase = 2 * np.pi * hz * np.arange(start, stop) / stream.rate + random.uniform(0, 2 * np.pi)
            data[start:stop] += amplitude_uv * np.outer(np.sin(phase) + 0.5 * np.sin(2 * phase), pattern)
        start = stop
    return Session(
        "synthetic", stream, data, np.zeros(samples, bool), [(0, samples)], [], Labels([], [], spans)
    )


def task(stream=STREAM, freqs=FREQS, hum_uv=0.0, **others):
    return Task(stream, freqs, parts={"frontend": design_frontend(stream.rate, 50, hum_uv)}, **others)


def fitted(calibration, freqs=FREQS, **options):
    """A part, without the held-out trials."""
    chosen = Options(**options)
    part = fitter(calibration.stream, freqs, [50], chosen, False)(stretches([calibration], freqs))
    return replace(part, adapt=chosen.adapting)


@cache
def trained(script=GAZES, **options):
    return fitted(session(script, seed=99), **options)


def play(part, eeg, changes=(), learn=False, watch=None):
    """The events. `changes` is (seconds, Context or Cue); `watch` is called with the decoder and each block."""
    out, waiting = Outbox(), sorted(changes, key=lambda change: -change[0])
    decoder, size = create(part, eeg.stream, out), eeg.stream.block
    learner, weights = adaptation.create(part, eeg.stream) if learn else None, None
    for stop in range(size, len(eeg.data) + 1, size):
        block = Block(
            eeg.data[stop - size : stop], stop, (stop - 1) / eeg.stream.rate, eeg.artefact[stop - 1]
        )
        while waiting and waiting[-1][0] <= block.t:
            change = waiting.pop()[1]
            (decoder.cue if hasattr(change, "sample") else decoder.set_context)(change)
        decoder.step(block)
        if learner and out.lessons:
            weights = learner.learn(out.lessons.pop().arrays) or weights
        if weights and decoder.between_selections:
            decoder.apply(weights)
            weights = None
        if watch:
            watch(decoder, block)
    return out.events


def detected(events):
    return [event for event in events if isinstance(event, SsvepDetected)]


def gazed(events):
    return [event.hz for event in detected(events)]
