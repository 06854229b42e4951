"""From samples in any chunks to the clean, equal blocks that decoders take. Training uses it too."""

from collections.abc import Callable
from importlib import import_module
from typing import Protocol

import numpy as np

from edgebci.core.signal import advice
from edgebci.core.signal.dsp.gaps import MAX_GAP_S, GapRepair
from edgebci.core.signal.dsp.iir import Iir
from edgebci.core.signal.dsp.quality import GOOD, MISSING, STATUS_NAMES, QualityLimits, QualityMonitor
from edgebci.core.signal.mains import HumWatch
from edgebci.core.signal.usual import Usual
from edgebci.core.signal.weights import Weigher
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part
from edgebci.formats.events import ChannelReplaced

_SURVEY_SLICES = 3  # hum is looked for, and electrodes are compared with their usual, every 0.3 s


class Preprocess(Protocol):
    """An optional stage before the decoders, made by `preprocess.create`."""

    def step(self, block: Block, bad: Array) -> None:
        """Change `block.data` in place. It may also set `block.artefact`, which is False on entry."""

    def restart(self) -> None: ...


class Frontend:
    """Repairs gaps, regroups, removes mains hum, stands in for bad electrodes and preprocesses.

    `on_restart` comes before any block that does not follow on from the last. The few samples before a break
    that fill no block are left out, as is time in which every channel is missing.
    """

    def __init__(
        self,
        stream: Stream,
        part: Part,
        preprocess: Part | None,
        out: Outbox,
        on_block: Callable[[Block], None],
        on_restart: Callable[[], None],
    ) -> None:
        channels, size = len(stream.channels), stream.block
        limits = QualityLimits(**part.params["quality"])
        self.quality = QualityMonitor(part.arrays["wide"], part.arrays["muscle"], channels, size, limits)
        self.problem = ""  # why this signal cannot be driven with, in plain words
        self.notice = ""  # what a carer should put right, though the chair can go on
        self.received = 0  # samples taken in, those that still wait included
        self._stream, self._out, self._on_block, self._on_restart = stream, out, on_block, on_restart
        self._gaps = GapRepair(channels, round(MAX_GAP_S * stream.rate), self._regroup, self._resume)
        self.notch = Iir(part.arrays["notch"], channels, size)
        self._hum = HumWatch(stream)
        self.usual = Usual(part.arrays, channels)
        self._replacing = preprocess is not None and "replace" in preprocess.params["stages"]
        self.weigher = Weigher(self.quality, self.usual, preprocess if self._replacing else None)
        self._preprocess: Preprocess | None = None
        if preprocess:
            self._preprocess = import_module("edgebci.core.signal.preprocess").create(preprocess, stream, out)
        self._partial = np.zeros((size, channels))
        self._block = Block(self._partial)
        self._size, self._filled, self._stop = size, 0, 0
        self._announced = self.weigher.out
        self._all_good = tuple((name, STATUS_NAMES[GOOD]) for name in stream.channels)
        self._spoiled = False  # an electrode that is in use is outside its limits

    def push(self, samples: Array) -> None:
        """Samples x channels, float64 microvolts, in the stream's channel order. NaN marks a lost value."""
        self.received += len(samples)
        self._gaps.push(samples)

    def restart(self) -> None:
        self._gaps.restart()
        self._restart_stages()

    def electrodes(self) -> tuple[tuple[str, str], ...]:
        """Each channel's name and state, for the screen."""
        if self.quality.all_good and self.weigher.at_ease:
            return self._all_good
        states = zip(self._stream.channels, self.weigher.states().tolist(), self.weigher.out, strict=True)
        return tuple(
            (name, "replaced" if out and self._replacing else STATUS_NAMES[code])
            for name, code, out in states
        )

    def _resume(self) -> None:
        """A missing channel returns with a jump, which no decoder sees if it has a stand-in."""
        if (self._gaps.missing & ~self.weigher.out).any():
            self._restart_stages()

    def _restart_stages(self) -> None:
        self._stop += self._filled
        self._filled = 0
        for stage in (self.notch, self._hum, self.quality, self.weigher, self._preprocess):
            if stage:
                stage.restart()
        self._on_restart()

    def _regroup(self, samples: Array) -> None:
        size, at, count = self._size, 0, len(samples)
        if count == size and not self._filled:
            self._process(samples)
            return
        while at < count:
            if not self._filled and count - at >= size:
                self._process(samples[at : at + size])
                at += size
                continue
            take = min(size - self._filled, count - at)
            self._partial[self._filled : self._filled + take] = samples[at : at + take]
            at += take
            self._filled = (self._filled + take) % size
            if not self._filled:
                self._process(self._partial)

    def _process(self, raw: Array) -> None:
        block, quality, gaps, weigher = self._block, self.quality, self._gaps, self.weigher
        self._stop += self._size
        block.stop, block.t, block.artefact = self._stop, (self._stop - 1) / self._stream.rate, False
        data = self.notch.step(raw)
        if self._hum.notch:
            data = self._hum.notch.step(data)
        weigher.catch_jumps(data)
        renewed = quality.step(raw, data, gaps.missing, gaps.bridged)
        if missing_count := gaps.missing_count:
            # A lost signal must not wait for the monitor's next verdict.
            quality.status[gaps.missing], quality.bad[gaps.missing], quality.all_good = MISSING, True, False
        if renewed or missing_count:
            if renewed and not quality.slices % _SURVEY_SLICES:
                self._survey()
            self._review()
            if missing_count == len(gaps.missing):
                self.problem = advice.LOSING
                return
        block.weights = weigher.weights
        block.data = weigher.stand_ins.step(data) if weigher.stand_ins else data
        if self._preprocess:
            self._preprocess.step(block, quality.bad & ~weigher.out)
        block.artefact |= self._spoiled
        if gaps.overwhelmed:
            self.problem, block.artefact = advice.LOSING, True
        self._on_block(block)

    def _survey(self) -> None:
        if self._hum.look(self.quality):
            self.quality.forgive()
        self.weigher.compare()

    def _review(self) -> None:
        quality, weigher, names = self.quality, self.weigher, self._stream.channels
        self.problem, self.notice, self._spoiled = "", "", False
        if pair := self.usual.swapped:
            self.notice = advice.swapped(names[pair[0]], names[pair[1]])
        if quality.all_good and weigher.at_ease:
            return
        if not weigher.review():
            self.problem = advice.too_few(names, weigher.failed, weigher.states())
        elif (lasting := weigher.lasting()).any():
            self.notice = advice.doing_without(names, lasting, weigher.states())
        self._spoiled = bool(self.problem or np.count_nonzero(quality.status[~weigher.out]))
        self._announce(weigher.out if self._replacing else weigher.lasting())

    def _announce(self, replaced: Array) -> None:
        for index in np.flatnonzero(replaced & ~self._announced):
            self._out.events.append(ChannelReplaced(self._block.t, self._stream.channels[index]))
        self._announced = replaced
