"""Control state from a spectral peak, judged once a round of flashes (Panicker 2011, sections 5.4.1 and 5.6)."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from edgebci.core.decoders.ssvep.overlay import Overlay
from edgebci.core.signal.dsp.ring import Ring
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part
from edgebci.formats.inputs import Cue, Flash, Trial

WINDOW_S = 4.8  # a round of 12 flashes, and 2 s before it
NARROW_HZ, WIDE_HZ = 0.3, 2.0
ROUNDS, MAJORITY = 5, 3
_MATRIX_FLASHES = 12


def peak_ratio(samples: Array, rate: float, hz: float) -> float:
    """J: by how much the mean power close to `hz` exceeds that of the wider band, relative to the latter."""
    # Matching the two ends keeps offset and drift from leaking into the band.
    level = samples - np.linspace(samples[0], samples[-1], len(samples))
    power = np.abs(np.fft.rfft(level)) ** 2
    distance_hz = np.abs(np.fft.rfftfreq(len(samples), 1 / rate) - hz)
    wide = power[distance_hz <= WIDE_HZ].mean()
    return float(power[distance_hz <= NARROW_HZ].mean() / wide - 1) if wide > 0 else 0.0


def block_verdict(rounds: Sequence[bool]) -> bool:
    """Three of a block's five rounds show the peak. True as soon as the rest cannot change that."""
    return sum(rounds) >= MAJORITY


def sliding_verdict(rounds: Sequence[bool]) -> bool:
    """Of the last six rounds, the first shows the peak, and so do three of the other five."""
    return len(rounds) == ROUNDS + 1 and rounds[0] and sum(rounds) - 1 >= MAJORITY


class RoundOverlay(Overlay):
    """Blocks start afresh with each letter. The sliding window runs on from one letter into the next."""

    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        super().__init__(out)
        self._sliding = {"blocks": False, "sliding": True}[part.params["control"]]
        self._channel = slice(part.params["control_channel"], part.params["control_channel"] + 1)
        self._threshold = float(part.params["control_threshold"])
        self._rate = stream.rate
        self._samples = Ring(round(WINDOW_S * stream.rate), 1)
        self._rounds: deque[bool] = deque(maxlen=ROUNDS + self._sliding)
        self._round_flashes, self._flashes = _MATRIX_FLASHES, 0
        self._round_over = self._verdict = False

    def open(self, hz: float) -> None:
        super().open(hz)
        self._flashes = 0
        self.restart()

    def restart(self) -> None:
        self._samples.restart(0)
        self._rounds.clear()
        self._round_over = self._verdict = False

    def cue(self, cue: Cue) -> None:
        if isinstance(cue, Trial):
            self._round_flashes, self._flashes = sum(cue.groups) or _MATRIX_FLASHES, 0
            if not self._sliding:
                self._rounds.clear()
                self._round_over = self._verdict = False
        elif isinstance(cue, Flash):
            self._flashes += 1
            self._round_over |= self._flashes % self._round_flashes == 0

    def step(self, block: Block, gazed_hz: float | None) -> None:
        self._samples.write(block.data[:, self._channel])
        if self._round_over:
            self._round_over = False
            self._judge_round()
        self._report(block.t, self._verdict)

    def _judge_round(self) -> None:
        count = min(self._samples.stop, self._samples.capacity)
        resolved = count * NARROW_HZ >= self._rate / 2  # else no bin need fall in the narrow band
        samples = self._samples.latest(count)[:, 0]
        self._rounds.append(resolved and peak_ratio(samples, self._rate, self._hz) > self._threshold)
        self._verdict = sliding_verdict(self._rounds) if self._sliding else block_verdict(self._rounds)
