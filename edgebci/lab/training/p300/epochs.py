"""Cuts the epochs of a recording exactly as `decoders.p300.epochs.EpochStream` streams them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgebci.core.decoders.p300.epochs import Window
from edgebci.core.signal.design import fir, iir
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array
from edgebci.formats.inputs import Spoiled
from edgebci.formats.recordings.labels import LabelledTrial
from edgebci.lab.training.p300.registry import Classifier
from edgebci.lab.training.session import Session

_FIR_S = 0.5  # it delays each selection by half of this
UNKNOWN_ITEM = (0,)  # the answer of a run of flashes that are known only as targets or not
_RUNS = 10  # such flashes are held out in this many runs a recording
_LOUD_EPOCH, _SWAMPING_EPOCH = 3.0, 25.0  # times the recording's median power


@dataclass(frozen=True)
class EpochDesign:
    stream: Stream
    filter: Array  # second-order sections, or FIR taps
    window: Window

    @classmethod
    def of(cls, classifier: Classifier, stream: Stream) -> "EpochDesign":
        step = max(1, round(stream.rate / classifier.row_hz))
        row_hz = stream.rate / step
        window = Window(step, round(classifier.before_s * row_hz), round(classifier.after_s * row_hz))
        if classifier.filter == "fir":
            taps = fir(stream.rate, *classifier.band_hz, _FIR_S)
            return cls(stream, taps, window._replace(delay=len(taps) // 2))
        return cls(stream, iir(stream.rate, *classifier.band_hz, classifier.order, classifier.filter), window)

    @property
    def shape(self) -> tuple[int, int]:
        return self.window.rows, len(self.stream.channels)

    @property
    def times_s(self) -> Array:
        """Of each row, from the cue."""
        return self.window.times_s(self.stream.rate)

    @property
    def wait_s(self) -> float:
        """From a cue until its epoch is complete."""
        return (self.window.span(0)[1] - 1) / self.stream.rate

    def cut(
        self, session: Session, samples: Sequence[int], brief: bool = False
    ) -> tuple[Array, Array, Array]:
        """For the cues whose epochs are whole: their indices, epochs x rows x channels, and which are clean.

        `brief` is as for `EpochStream`.
        """
        spoiled = [
            (cue.sample, max(cue.stop, cue.sample + 1)) for cue in session.cues if isinstance(cue, Spoiled)
        ]
        spans = [self.window.span(sample) for sample in samples]
        fragile = [(sample, sample + 1) for sample in samples] if brief else spans
        whole = [
            index
            for index, (start, stop) in enumerate(fragile)
            if session.unbroken(*spans[index]) and not any(a < stop and start < b for a, b in spoiled)
        ]
        starts = np.array([spans[index][0] for index in whole], dtype=int)
        rows = starts[:, None] + self.window.step * np.arange(self.window.rows)
        epochs = session.filtered(self.filter)[rows]
        flagged = np.array([session.artefact[slice(*spans[index])].any() for index in whole], dtype=bool)
        # Among many electrodes one is nearly always flagged for muscle noise, which lies above this band.
        spoilt = flagged & _louder(epochs, _LOUD_EPOCH)
        if not self.window.before:  # it is not whitened and scaled, so a few such epochs would swamp the rest
            spoilt |= _louder(epochs, _SWAMPING_EPOCH)
        return np.array(whole, dtype=int), epochs, ~spoilt


def _louder(epochs: Array, times: float) -> Array:
    power = np.mean(epochs**2, axis=(1, 2))
    return power > times * (np.median(power) if len(power) else 0.0)


@dataclass(frozen=True)
class Flashes:
    """Labelled flashes with whole epochs, in the order shown."""

    epochs: Array  # flashes x rows x channels
    clean: Array
    stimuli: Array
    targets: Array
    delays_s: Array  # from the start of the trial
    trial: Array  # an index into `answers`
    answers: list[tuple[int, ...]]  # each trial's targets; empty if nobody was attending
    sessions: list[int]  # each trial's recording


def labelled_trials(session: Session) -> list[LabelledTrial]:
    trials = [trial for trial in session.labels.trials if trial.targets is not None and trial.flashes]
    loose = session.labels.flashes
    size = max(1, math.ceil(len(loose) / _RUNS))
    runs = [loose[first : first + size] for first in range(0, len(loose), size)]
    return trials + [LabelledTrial(run[0].sample, run[-1].sample + 1, UNKNOWN_ITEM, run) for run in runs]


def labelled_flashes(sessions: Sequence[Session], design: EpochDesign) -> Flashes:
    """At least one session must have a labelled trial."""
    answers: list[tuple[int, ...]] = []
    origins: list[int] = []
    columns = []
    for number, session in enumerate(sessions):
        rows = []
        for trial in labelled_trials(session):
            rows += [
                (flash.sample, flash.stimulus, bool(flash.target), flash.sample - trial.start, len(answers))
                for flash in trial.flashes
            ]
            answers.append(trial.targets or ())
            origins.append(number)
        if rows:
            whole, epochs, clean = design.cut(session, [row[0] for row in rows], brief=True)
            columns.append((epochs, clean, np.array(rows)[whole]))
    epochs, clean, table = (np.concatenate(column) for column in zip(*columns, strict=True))
    _, stimuli, targets, delays, trial_of = table.T
    return Flashes(
        epochs, clean, stimuli, targets == 1, delays / design.stream.rate, trial_of, answers, origins
    )
