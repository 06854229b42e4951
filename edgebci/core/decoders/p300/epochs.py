"""Cuts filtered, decimated epochs out of the stream, around cues that may come early or late."""

from collections import deque
from typing import NamedTuple

import numpy as np

from edgebci.core.signal.dsp.elastic import ElasticIir
from edgebci.core.signal.dsp.fir import DecimatingFir
from edgebci.core.signal.dsp.ring import Ring
from edgebci.core.stream import MAX_CUE_DELAY_S, Block, Stream
from edgebci.formats.arrays import Array

MAX_WAITING = 256  # cues; ten times what the fastest screen can have under way. Further ones count as missed
_MAX_SPANS = 64  # past this the two oldest are joined, which can only mark more
_BACKLOG_SAMPLES = 32  # left unfiltered while no epoch is wanted. The filter's cost grows as their square


class Window(NamedTuple):
    """Where an epoch lies. It has `before + after` rows, and row `before` is the cue's own sample."""

    step: int  # samples from one row to the next
    before: int
    after: int
    delay: int = 0  # of a linear-phase filter, in samples: the epoch is read this much later

    @property
    def rows(self) -> int:
        return self.before + self.after

    def times_s(self, rate: float) -> Array:
        return np.arange(-self.before, self.after) * self.step / rate

    def span(self, sample: int) -> tuple[int, int]:
        """The first sample of the epoch of a cue at `sample`, and the one after its last."""
        sample += self.delay
        return sample - self.before * self.step, sample + (self.after - 1) * self.step + 1


class Epoch(NamedTuple):
    sample: int
    tag: int
    data: Array  # rows x channels, microvolts: a view, valid until the next block
    clean: bool  # no block of it was flagged as an artefact


class Spans:
    """The latest stretches of the stream that share some mark."""

    def __init__(self) -> None:
        self._spans: deque[list[int]] = deque()

    def add(self, start: int, stop: int) -> None:
        spans = self._spans
        if spans and spans[-1][0] <= start <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], stop)
            return
        spans.append([start, stop])
        if len(spans) > _MAX_SPANS:
            oldest = spans.popleft()
            spans[0] = [min(oldest[0], spans[0][0]), max(oldest[1], spans[0][1])]

    def touch(self, start: int, stop: int) -> bool:
        return bool(self._spans) and any(first < stop and start < last for first, last in self._spans)

    def forget_before(self, sample: int) -> None:
        while self._spans and self._spans[0][1] <= sample:
            self._spans.popleft()


class EpochStream:
    """Call `expect` for each cue, `step` for each block, and if that is true, `take` until it gives None.

    A cue waits for as long as its epoch is incomplete. It yields nothing only if that epoch can never be
    whole: samples are missing in it, it is spoiled, or the cue came over `MAX_CUE_DELAY_S` after its end.
    """

    def __init__(
        self,
        coefficients: Array,
        window: Window,
        stream: Stream,
        brief: bool = False,
        shifts: Array | None = None,
    ) -> None:
        """`coefficients` are second-order sections, or FIR taps.

        A `brief` stimulus is spoiled only by frames dropped at its onset, and others anywhere in their epoch.
        With `shifts`, in samples, a cue also waits for its epoch moved by each of them: see `shifted`.
        """
        self.missed = self.spoiled = 0  # the missed include the spoiled
        self._window, self._brief = window, brief
        shifts = np.zeros(1, int) if shifts is None else shifts
        early, late = int(shifts.min()), int(shifts.max())
        self._rows = (shifts - early)[:, None] + window.step * np.arange(window.rows)
        first, last = window.span(0)
        self._reach, self._length = (first + early, last + late), last - first
        self._inside = slice(-early, self._length - early, window.step)  # the epoch, among its shifts
        channels, self._block = len(stream.channels), stream.block
        most = max(1, _BACKLOG_SAMPLES // stream.block)
        # Every sample is kept, and each epoch decimated from its own cue, so that no cue is rounded.
        self._filter = (
            DecimatingFir(coefficients, 1, channels, most * stream.block)
            if coefficients.ndim == 1
            else ElasticIir(coefficients, channels, stream.block, most)
        )
        backlog = np.zeros((most * stream.block, channels))
        self._places = np.split(backlog, most)  # a view for each block
        self._backlogs = [backlog[: count * stream.block] for count in range(most + 1)]
        self._unfiltered, self._most = 0, most
        history = window.rows * window.step + round(MAX_CUE_DELAY_S * stream.rate) + stream.block
        self._ring = Ring(history + late - early, channels)
        self._stop = 0  # the stream index after the newest block
        self._taken = self._ring.latest(0)
        self._waiting: deque[tuple[int, int, int, int]] = deque()  # start, stop, sample, tag
        self._spoiled, self._artefacts = Spans(), Spans()
        self._unbroken_from: int | None = None

    def restart(self) -> None:
        self._filter.restart()
        self._unbroken_from, self._unfiltered = None, 0

    def expect(self, sample: int, tag: int = 0) -> None:
        if len(self._waiting) < MAX_WAITING:
            self._waiting.append((sample + self._reach[0], sample + self._reach[1], sample, tag))
        else:
            self.missed += 1

    def cancel(self) -> None:
        """The cues that wait no longer matter."""
        self._waiting.clear()

    def spoil(self, start: int, stop: int) -> None:
        self._spoiled.add(start, max(stop, start + 1))

    def step(self, block: Block) -> bool:
        """True if a cue's wait is over."""
        if self._unbroken_from is None:
            self._unbroken_from = block.stop - self._block
            self._ring.restart(self._unbroken_from)
        self._stop = stop = block.stop
        self._places[self._unfiltered][...] = block.data
        self._unfiltered += 1
        if self._unfiltered == self._most:
            self._catch_up()
        if block.artefact:
            self._artefacts.add(stop - self._block, stop)
        return self._waiting[0][1] <= stop if self._waiting else False

    def newest(self) -> Array | None:
        """The epoch that ends now, whether or not anything was shown. None just after a break."""
        if self._unbroken_from is None or self._stop - self._length < self._unbroken_from:
            return None
        self._catch_up()
        return self._ring.latest(self._length)[:: self._window.step]

    def take(self) -> Epoch | None:
        waiting = self._waiting
        while waiting and waiting[0][1] <= self._stop and self._unbroken_from is not None:
            start, stop, sample, tag = waiting.popleft()
            oldest = self._stop - self._ring.capacity
            self._spoiled.forget_before(oldest)
            self._artefacts.forget_before(oldest)
            spoiled = self._spoiled.touch(*((sample, sample + 1) if self._brief else (start, stop)))
            if spoiled or start < oldest or start < self._unbroken_from:
                self.missed += 1
                self.spoiled += spoiled
                continue
            self._catch_up()
            self._taken = self._ring.read(start, stop)
            return Epoch(sample, tag, self._taken[self._inside], not self._artefacts.touch(start, stop))
        return None

    def shifted(self) -> Array:
        """Shifts x rows x channels, of the epoch just taken."""
        return self._taken.take(self._rows, 0)

    def _catch_up(self) -> None:
        if self._unfiltered:
            self._ring.write(self._filter.step(self._backlogs[self._unfiltered]))
            self._unfiltered = 0
