"""A recording played in real time, as if it were an amplifier. For bench tests."""

from pathlib import Path

import numpy as np

from edgebci.devices.amplifiers.base import StreamInfo
from edgebci.devices.amplifiers.timeline import CAPACITY_S
from edgebci.formats.arrays import Array
from edgebci.formats.errors import DeviceError
from edgebci.formats.recordings.reader import open_recording
from edgebci.formats.recordings.recording import Recording
from edgebci.formats.settings.amplifier import AmplifierSettings


class Playback:
    """Starts at the first `read`. The end is a DeviceError, like an amplifier unplugged; `open` starts over."""

    def __init__(self, settings: AmplifierSettings) -> None:
        self.lost_samples = 0
        self._settings = settings
        self._recording: Recording | None = None
        self._rate = 0.0
        self._start_s: float | None = None
        self._position = 0

    def open(self) -> StreamInfo:
        mapping = Path(self._settings.map_file) if self._settings.map_file else None
        recording = open_recording(Path(self._settings.recording_file), mapping)
        self._recording, self._rate = recording, recording.rate
        self._start_s, self._position, self.lost_samples = None, 0, 0
        return StreamInfo(recording.rate, recording.channels, recording.range_uv)

    def read(self, now_s: float) -> Array:
        if (recording := self._recording) is None:
            raise DeviceError("The recording is not open.")
        if self._position == recording.samples:
            raise DeviceError(f"The recording {recording.name} has ended.")
        if self._start_s is None:
            self._start_s = now_s
        start, due = self._position, int(self.sample_at(now_s)) + 1
        if due - start > CAPACITY_S * recording.rate:
            raise DeviceError(
                f"The recording went unread for over {CAPACITY_S:g} seconds. Is this computer overloaded?"
            )
        self._position = min(max(due, start), recording.samples)
        rows = recording.read(start, self._position)
        self.lost_samples += int(np.isnan(rows).all(axis=1).sum())
        return rows

    def sample_at(self, host_s: float) -> float:
        return 0.0 if self._start_s is None else (host_s - self._start_s) * self._rate

    def fileno(self) -> int | None:
        return None

    def close(self) -> None:
        self._recording = None
