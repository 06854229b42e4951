"""Cuts filtered, decimated epochs out of the stream, around cues that may come early or late."""

from collections import deque
from typing import NamedTuple

import numpy as np

from edgebci.core.signal.dsp.fir import DecimatingFir
from edgebci.core.signal.dsp.iir import Iir
from edgebci.core.signal.dsp.ring import Ring
from edgebci.core.stream import MAX_CUE_DELAY_S, Block, Stream
from edgebci.formats.arrays import Array

MAX_WAITING = 256  # cues; ten times what the fastest screen can have under way. Further ones count as missed
_MAX_SPANS = 64  # past this the two oldest are joined, which can only mark more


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
        return any(first < stop and start < last for first, last in self._spans)

    def forget_before(self, sample: int) -> None:
        while self._spans and self._spans[0][1] <= sample:
            self._spans.popleft()


class EpochStream:
    """Call `expect` for each cue, `step` for each block, and then `take` until it gives None.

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
        self._shifts = np.zeros(1, int) if shifts is None else shifts
        self._early, self._late = int(self._shifts.min()), int(self._shifts.max())
        self._rows = (self._shifts - self._early)[:, None] + window.step * np.arange(window.rows)
        size = (len(stream.channels), stream.block)
        # Every sample is kept, and each epoch decimated from its own cue, so that no cue is rounded.
        self._filter = (
            DecimatingFir(coefficients, 1, *size) if coefficients.ndim == 1 else Iir(coefficients, *size)
        )
        history = window.rows * window.step + round(MAX_CUE_DELAY_S * stream.rate) + stream.block
        history += self._late - self._early
        self._ring = Ring(history, len(stream.channels))
        self._waiting: deque[tuple[int, int, int, int]] = deque()  # start, stop, sample, tag
        self._spoiled, self._artefacts = Spans(), Spans()
        self._unbroken_from: int | None = None

    def restart(self) -> None:
        self._filter.restart()
        self._unbroken_from = None

    def expect(self, sample: int, tag: int = 0) -> None:
        if len(self._waiting) < MAX_WAITING:
            self._waiting.append((*self._span(sample), sample, tag))
        else:
            self.missed += 1

    def cancel(self) -> None:
        """The cues that wait no longer matter."""
        self._waiting.clear()

    def spoil(self, start: int, stop: int) -> None:
        self._spoiled.add(start, max(stop, start + 1))

    def step(self, block: Block) -> None:
        if self._unbroken_from is None:
            self._unbroken_from = block.stop - len(block.data)
            self._ring.restart(self._unbroken_from)
        self._ring.write(self._filter.step(block.data))
        if block.artefact:
            self._artefacts.add(block.stop - len(block.data), block.stop)

    def newest(self) -> Array | None:
        """The epoch that ends now, whether or not anything was shown. None just after a break."""
        ring, window = self._ring, self._window
        start = ring.stop - (window.rows - 1) * window.step - 1
        if self._unbroken_from is None or start < self._unbroken_from:
            return None
        return ring.read(start, ring.stop)[:: window.step]

    def take(self) -> Epoch | None:
        ring, waiting = self._ring, self._waiting
        while waiting and waiting[0][1] <= ring.stop and self._unbroken_from is not None:
            start, stop, sample, tag = waiting.popleft()
            oldest = ring.stop - ring.capacity
            self._spoiled.forget_before(oldest)
            self._artefacts.forget_before(oldest)
            spoiled = self._spoiled.touch(*((sample, sample + 1) if self._brief else (start, stop)))
            if spoiled or start < max(oldest, self._unbroken_from):
                self.missed += 1
                self.spoiled += spoiled
                continue
            data = ring.read(*self._window.span(sample))[:: self._window.step]
            return Epoch(sample, tag, data, not self._artefacts.touch(start, stop))
        return None

    def shifted(self, epoch: Epoch) -> Array:
        """Shifts x rows x channels, for an epoch just taken."""
        return self._ring.read(*self._span(epoch.sample))[self._rows]

    def _span(self, sample: int) -> tuple[int, int]:
        start, stop = self._window.span(sample)
        return start + self._early, stop + self._late
