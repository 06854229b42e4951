"""Real recordings of coded stimuli, cut up and played to the coded decoder. `tools/figures/coded` uses it."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from edgebci.core.decoders import cvep
from edgebci.core.decoders.base import Context
from edgebci.core.hearing import Sign
from edgebci.core.learners.cvep import Averager
from edgebci.core.stream import Block, Outbox
from edgebci.formats.codes import read_codes
from edgebci.formats.inputs import Coded, Trial
from edgebci.formats.recordings.coded import answered_spans
from edgebci.formats.recordings.reader import open_recording
from edgebci.formats.recordings.recording import Recording
from edgebci.lab.training.cvep import Options, train
from edgebci.lab.training.electrodes import fit_frontend
from edgebci.lab.training.pipeline import common_stream
from edgebci.lab.training.session import Task, prepare
from tools.support.real_eeg import DATA, paths_in

SPLICE_S = 0.05
EYES_TO_CORTEX_S = 0.1  # a splice changes the response at once, and a gaze would not


class Piece(NamedTuple):
    """EEG after the front end, from a moment at which all codes began."""

    code: int | None  # from 1
    data: np.ndarray
    out: np.ndarray  # by sample and electrode: it has a stand-in


class Person:
    def __init__(self, folder, name, training_blocks):
        self.name, self.codes_path = name, DATA / folder / "codes.json"
        self.codes = read_codes(self.codes_path)
        recordings = [open_recording(path) for path in paths_in(folder, f"{name}_*.edf")]
        earlier, self._later = recordings[:training_blocks], recordings[training_blocks:]
        self.stream, self.frontend, self.calibration = fit_frontend(earlier, common_stream(earlier))

    def train(self, sessions=None, **options):
        task = Task(self.stream, parts={"frontend": self.frontend})
        return train(sessions or self.calibration, Options(**{"codes": str(self.codes_path)} | options), task)

    @cache  # noqa: B019 - there are four people, and they last as long as the program
    def pieces(self, damage=None):
        """The later blocks' spans. `damage(samples, recording)` spoils the raw EEG in place."""
        found = []
        for recording in self._later:
            if damage:
                samples = recording.read(0, recording.samples).copy()
                damage(samples, recording)
                recording = Recording.from_array(
                    recording.name, recording.rate, recording.channels, samples, recording.annotations
                )
            session = prepare(recording, self.stream, self.frontend)
            out = np.zeros(session.data.shape, bool) if session.stood_in is None else session.stood_in > 0
            found += [
                Piece(code, session.data[a:b], out[a:b]) for a, b, code in answered_spans(session.labels)
            ]
        return found


@cache
def people():
    names = sorted({path.name.split("_")[0] for path in paths_in("cvep")})
    return [Person("cvep", name, 3) for name in names]


def relabelled(session, rename):
    """`rename(mark)` gives the new mark."""
    return replace(session, labels=replace(session.labels, marks=list(map(rename, session.labels.marks))))


def offering(part, codes):
    """The decoder of a bank of unrelated codes, with only these, from 1, in this order."""
    rows = np.array(codes) - 1
    arrays = part.arrays | {name: part.arrays[name][rows] for name in ("means", "cycles")}
    return replace(
        part, params=part.params | {"codes": [part.params["codes"][row] for row in rows]}, arrays=arrays
    )


def spliced(first, second, at, rate):
    """`first` until sample `at`, then `second`. The codes run on, since both began with them."""
    count = min(len(first.data), len(second.data))
    share = np.clip(0.5 + (np.arange(count) - at) / (SPLICE_S * rate), 0, 1)[:, None]
    one, other = first.data[:count], second.data[:count]
    other = other + (one[at] - other[at])  # or their offsets would make a step
    return Piece(
        second.code, one + share * (other - one), np.where(share > 0.5, second.out[:count], first.out[:count])
    )


class Player:
    """Plays pieces one after another to one decoder, which learns if the part does."""

    def __init__(self, part, stream, moving=False):
        self._out, self._stream, self._sample = Outbox(), stream, 0
        self.decoder = cvep.create(part, stream, self._out)
        self.decoder.set_context(Context(moving=moving))
        self._learner = Averager(part, stream) if part.adapt != "none" else None
        self._weights, self.heard_s = None, None

    def play(self, piece, cued=False, late_s=0.0, ask_at=None):
        """The choices, as (seconds, tile from 1). Unless `cued`, each opens a new trial, as on the chair."""
        decoder, size, rate, start = self.decoder, self._stream.block, self._stream.rate, self._sample
        began = Coded(start - round(late_s * rate), stop=start + len(piece.data) if cued else 0)
        decoder.restart()
        decoder.cue(Trial(start))
        decoder.cue(began)
        changes = (piece.out[1:] != piece.out[:-1]).any(axis=1).nonzero()[0]
        changed_blocks, choices = {0, *((changes + 1) // size).tolist()}, []
        for index in range(len(piece.data) // size):
            stop = (index + 1) * size
            if index in changed_blocks:
                self._weights = 1.0 - piece.out[stop - 1] if piece.out[stop - 1].any() else None
            decoder.step(
                Block(piece.data[stop - size : stop], start + stop, (stop - 1) / rate, False, self._weights)
            )
            if ask_at is not None and index == ask_at // size:
                decoder.cue(began)
                self.heard_s = decoder.hearing(Sign("codes")).stop_s
            if self._out.events:
                choices.append((self._out.events[0].t, self._out.events.pop().options[0]))
                self._learn()
                if cued:
                    break
                decoder.cue(Trial(start + stop))
                decoder.cue(began)
        self._sample += len(piece.data) + size
        return choices

    def _learn(self):
        while self._out.lessons:
            if weights := self._learner.learn(self._out.lessons.pop().arrays):
                self.decoder.apply(weights)
