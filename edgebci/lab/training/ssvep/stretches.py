"""The labelled stretches of EEG that SSVEP is trained and tested on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgebci.core.decoders.ssvep.frames import Framer
from edgebci.core.decoders.ssvep.gaze import SAME_HZ
from edgebci.formats.arrays import Array
from edgebci.lab.training.session import Session

MIN_S = 1.5
MAX_REST_S = 16.0  # longer rest is cut up, so that each fold can hold some out
CARRY_OVER_S = 1.5  # a response outlasts its gaze, so rest does not begin at once


@dataclass(frozen=True, eq=False)
class Stretch:
    """Unbroken, and on the session's grid of blocks."""

    session: Session
    start: int
    stop: int
    target: int | None  # None: no control
    previous: int | None = None  # the target of a gaze that ended just before

    @property
    def duration_s(self) -> float:
        return (self.stop - self.start) / self.session.stream.rate

    def frames(self, framer: Framer) -> Array:
        data, block = self.session.data, self.session.stream.block
        starts = range(self.start, self.stop, block)
        return np.array([framer.frame.copy() for at in starts if framer.step(data[at : at + block])])


def gazed_frequencies(sessions: Sequence[Session]) -> list[float]:
    return [span.hz for session in sessions for span in session.labels.spans if span.hz is not None]


def stretches(sessions: Sequence[Session], freqs_hz: Sequence[float]) -> list[Stretch]:
    """Gazes at `freqs_hz`, and rest or mental work, in order. Gazes at other frequencies are left out."""
    found = []
    for session in sessions:
        rate, previous, carried_to = session.stream.rate, None, 0
        for span in session.labels.spans:
            if span.kind in ("rest", "task"):
                for start, stop in _unbroken(session, max(span.start, carried_to), span.stop):
                    found += _rest(session, start, stop)
            elif span.hz is not None:
                target = next(
                    (index for index, hz in enumerate(freqs_hz) if abs(hz - span.hz) < SAME_HZ), None
                )
                runs = _unbroken(session, span.start, span.stop)
                if runs and target is not None:
                    start, stop = max(runs, key=lambda run: run[1] - run[0])
                    found.append(
                        Stretch(session, start, stop, target, previous if start < carried_to else None)
                    )
                previous, carried_to = target, span.stop + round(CARRY_OVER_S * rate)
    return found


def _unbroken(session: Session, start: int, stop: int) -> list[tuple[int, int]]:
    block, runs = session.stream.block, []
    for first, last in session.segments:
        begin = max(first, start + (first - start) % block)
        length = (min(last, stop) - begin) // block * block
        if length >= MIN_S * session.stream.rate:
            runs.append((begin, begin + length))
    return runs


def _rest(session: Session, start: int, stop: int) -> list[Stretch]:
    block, count = session.stream.block, int(np.ceil((stop - start) / session.stream.rate / MAX_REST_S))
    edges = [start + (stop - start) // block * index // count * block for index in range(count + 1)]
    return [Stretch(session, edges[index], edges[index + 1], None) for index in range(count)]


def rest_seconds(some: Sequence[Stretch]) -> float:
    return sum(stretch.duration_s for stretch in some if stretch.target is None)
