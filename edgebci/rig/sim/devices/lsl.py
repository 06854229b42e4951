"""An amplifier's program publishing on LSL, with faults. Check `liblsl.only_loopback` before making one."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np

from edgebci.devices.amplifiers import liblsl
from edgebci.formats.arrays import Array

Fault = Literal["silent", "repeating", "nan"]

_LOOP_S = 0.2


class LslEmulator:
    """Like `CytonEmulator`: call `step` often, and `source` is drawn on from the first one."""

    def __init__(
        self,
        name: str,
        source: Callable[[int], Array],
        rate: float,
        channels: Sequence[str],
        unit: str = "microvolts",
    ) -> None:
        self.fault: Fault | None = None
        self._pylsl = liblsl.load()
        self._name, self._source, self._rate, self._channels, self._unit = name, source, rate, channels, unit
        self._to_lsl_s = -liblsl.offset_to_monotonic_s()
        self._start_s: float | None = None
        self._sent = 0
        self._recent: deque[Array] = deque(maxlen=round(_LOOP_S * rate))
        self._outlet: Any = None
        self.replug()

    def step(self, now_s: float) -> None:
        if self._start_s is None:
            self._start_s = now_s
        count = math.floor((now_s - self._start_s) * self._rate) + 1 - self._sent
        if count < 1:
            return
        rows = np.array(self._source(count), dtype=np.float32)
        self._sent += count
        for row in rows:
            if self.fault == "repeating" and self._recent:
                row[:] = self._recent[0]
            self._recent.append(row.copy())
        if self.fault == "nan":
            rows[:] = np.nan
        if self._outlet is not None and self.fault != "silent":
            self._outlet.push_chunk(rows, self._start_s + (self._sent - 1) / self._rate + self._to_lsl_s)

    def unplug(self) -> None:
        self._outlet = None  # pylsl withdraws the stream when the last reference goes

    def replug(self) -> None:
        self.unplug()
        info = self._pylsl.StreamInfo(
            self._name, "EEG", len(self._channels), self._rate, "float32", self._name
        )
        info.set_channel_labels(list(self._channels))
        if self._unit:
            info.set_channel_units([self._unit] * len(self._channels))
        self._outlet = self._pylsl.StreamOutlet(info, max_buffered=4)

    def close(self) -> None:
        self.unplug()
