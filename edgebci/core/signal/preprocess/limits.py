"""Epoch validation against this rider's own limits (Mendoza Montoya 2017, 4.5)."""

import numpy as np

from edgebci.core.signal.dsp.quality import QualityLimits, QualityMonitor
from edgebci.core.signal.preprocess.stage import Stage
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part


class Meter:
    """Table 4.1 over the last half second, renewed every tenth of one."""

    def __init__(self, arrays: Arrays, stream: Stream) -> None:
        channels = len(stream.channels)
        # A monitor of its own: the front end's sees the signal before the other stages have cleaned it.
        self._monitor = QualityMonitor(
            arrays["wide"], arrays["muscle"], channels, stream.block, QualityLimits()
        )
        self._missing, self._bridged = np.zeros(channels, dtype=bool), np.zeros(channels)
        self.restart = self._monitor.restart

    def step(self, samples: Array) -> Array | None:
        """3 x channels: peak to peak and deviation in microvolts, and the 20-40 Hz share. None if not renewed."""
        monitor = self._monitor
        if not monitor.step(samples, samples, self._missing, self._bridged):
            return None
        peak_to_peak_uv, power, muscle_power = monitor.measures()
        return np.array([peak_to_peak_uv, np.sqrt(power), muscle_power / np.maximum(power, 1e-12)])


class Limits(Stage):
    """Marks blocks as artefacts, which decoders pass over. It changes no sample, and stops nothing."""

    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        self._meter, self._limits = Meter(part.arrays, stream), part.arrays["limits"]
        self._outside = False

    def step(self, block: Block, bad: Array) -> None:
        if (measures := self._meter.step(block.data)) is not None:
            self._outside = bool((measures > self._limits).any())
        block.artefact |= self._outside

    def restart(self) -> None:
        self._meter.restart()
