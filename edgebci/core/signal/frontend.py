"""From samples in any chunks to the clean, equal blocks that decoders take. Training uses it too."""

from collections.abc import Callable
from importlib import import_module
from typing import Protocol

import numpy as np

from edgebci.core.signal.dsp.gaps import MAX_GAP_S, GapRepair
from edgebci.core.signal.dsp.iir import Iir
from edgebci.core.signal.dsp.quality import MISSING, STATUS_NAMES, QualityLimits, QualityMonitor
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part

_LOSING = "The EEG is losing samples. Check the amplifier and its link."
_ADVICE = {
    "noisy": "is noisy. Sit still and relax the jaw, or reseat it",
    "flat": "is flat. Check its lead",
    "railed": "has lost contact. Reseat it and add gel",
    "missing": "is losing samples. Check the amplifier and its link",
}


class Preprocess(Protocol):
    """An optional stage between the notch and the decoders, made by `preprocess.create`."""

    replaced: Array  # by channel: made up from the others just now, so its being bad stops nothing

    def step(self, block: Block, quality: QualityMonitor) -> None:
        """Change `block.data` in place. It may also set `block.artefact`, which is False on entry."""

    def restart(self) -> None: ...


class Frontend:
    """Repairs gaps, regroups, removes mains hum, judges the electrodes and preprocesses.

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
        self.received = 0  # samples taken in, those that still wait included
        self._stream, self._on_block, self._on_restart = stream, on_block, on_restart
        self._gaps = GapRepair(channels, round(MAX_GAP_S * stream.rate), self._regroup, self._restart_stages)
        self.notch = Iir(part.arrays["notch"], channels, size)
        self._preprocess: Preprocess | None = None
        if preprocess:
            self._preprocess = import_module("edgebci.core.signal.preprocess").create(preprocess, stream, out)
        self._none_replaced = np.zeros(channels, dtype=bool)
        self._partial = np.zeros((size, channels))
        self._block = Block(self._partial)
        self._size, self._filled, self._stop = size, 0, 0

    def push(self, samples: Array) -> None:
        """Samples x channels, float64 microvolts, in the stream's channel order. NaN marks a lost value."""
        self.received += len(samples)
        self._gaps.push(samples)

    def restart(self) -> None:
        self._gaps.restart()
        self._restart_stages()

    def electrodes(self) -> tuple[tuple[str, str], ...]:
        """Each channel's name and state, for the screen."""
        states = zip(
            self._stream.channels, self.quality.status.tolist(), self._replaced().tolist(), strict=True
        )
        return tuple((name, "replaced" if made_up else STATUS_NAMES[code]) for name, code, made_up in states)

    def _replaced(self) -> Array:
        return self._preprocess.replaced if self._preprocess else self._none_replaced

    def _restart_stages(self) -> None:
        self._stop += self._filled
        self._filled = 0
        self.notch.restart()
        self.quality.restart()
        if self._preprocess:
            self._preprocess.restart()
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
        block, quality, gaps = self._block, self.quality, self._gaps
        self._stop += self._size
        block.data = self.notch.step(raw)
        block.stop, block.t, block.artefact = self._stop, (self._stop - 1) / self._stream.rate, False
        quality.step(raw, block.data, gaps.missing, gaps.bridged)
        if gaps.missing_count:
            # A lost signal must not wait for the monitor's next verdict.
            quality.status[gaps.missing], quality.bad[gaps.missing], quality.all_good = MISSING, True, False
            if gaps.missing_count == len(gaps.missing):
                self.problem = _LOSING
                return
        if self._preprocess:
            self._preprocess.step(block, quality)
        if quality.all_good:
            self.problem = ""
        else:
            measured = ~self._replaced()
            block.artefact |= bool(quality.status[measured].any())
            self.problem = self._describe(np.flatnonzero(quality.bad & measured))
        if gaps.overwhelmed:
            self.problem, block.artefact = _LOSING, True
        self._on_block(block)

    def _describe(self, bad: Array) -> str:
        if not len(bad):
            return ""
        names = [self._stream.channels[index] for index in bad]
        others = (
            f" Also check {', '.join(names[1:4])}{' and others' * (len(names) > 4)}." if names[1:] else ""
        )
        return f"Electrode {names[0]} {_ADVICE[STATUS_NAMES[self.quality.status[bad[0]]]]}.{others}"
