"""Where the rider looks, from an eye tracker's LSL stream."""

import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from edgebci.devices.amplifiers import liblsl
from edgebci.formats.errors import BadInput, DeviceError, EdgeBciError
from edgebci.formats.settings.lsl import LslSettings

STALE_S = 0.25
_SEARCH_S = 1.0
_BUFFER_S = 1  # older points are dropped


class GazePoint(NamedTuple):
    host_s: float
    x: float  # 0 to 1 from the screen's top left; both 0 unless valid
    y: float
    valid: bool


class _Tracker(NamedTuple):
    inlet: liblsl.Inlet
    x: int
    y: int
    confidence: int | None


class GazeInlet:
    """Finds the stream, and finds it again after a loss, in a thread, since connecting takes seconds."""

    def __init__(self, settings: LslSettings, clock: Callable[[], float] = time.monotonic) -> None:
        liblsl.load()
        self.problem = f"Looking for the LSL stream {settings.gaze_stream!r}."  # "" while connected
        self._settings = settings
        self._clock = clock
        self._tracker: _Tracker | None = None
        self._heard_s: float | None = None
        self._closed = threading.Event()
        self._wanted = threading.Event()
        self._wanted.set()
        self._thread = threading.Thread(target=self._keep_connected, name="gaze", daemon=True)
        self._thread.start()

    def poll(self) -> list[GazePoint]:
        """The new points. Never blocks. A tracker that falls silent gives one last, invalid point."""
        points, now_s = [], self._clock()
        if not self._wanted.is_set() and (tracker := self._tracker):
            try:
                values, stamps, offset_s = tracker.inlet.pull()
                for row, stamp_s in zip(values.tolist(), stamps.tolist(), strict=True):
                    points.append(self._point(tracker, row, stamp_s + offset_s, now_s))
            except DeviceError as error:
                self.problem = str(error)
                self._wanted.set()
        if points:
            self._heard_s = now_s
        elif self._heard_s is not None and now_s - self._heard_s > STALE_S:
            self._heard_s = None
            points.append(GazePoint(now_s, 0.0, 0.0, False))
        return points

    def close(self) -> None:
        self._closed.set()
        self._wanted.set()
        self._thread.join()

    def _point(self, tracker: _Tracker, row: list[float], host_s: float, now_s: float) -> GazePoint:
        settings = self._settings
        if not abs(now_s - host_s) <= STALE_S:
            return GazePoint(now_s, 0.0, 0.0, False)
        x, y = row[tracker.x] / settings.gaze_size[0], row[tracker.y] / settings.gaze_size[1]
        sure = tracker.confidence is None or row[tracker.confidence] >= settings.gaze_min_confidence
        if not (sure and 0 <= x <= 1 and 0 <= y <= 1):  # also false for NaN, which stands for a missing eye
            return GazePoint(host_s, 0.0, 0.0, False)
        return GazePoint(host_s, x, y if settings.gaze_origin == "top-left" else 1 - y, True)

    def _keep_connected(self) -> None:
        while self._wanted.wait() and not self._closed.is_set():
            self._tracker = None  # disconnecting can wait too, so it happens here
            try:
                self._tracker = self._connect()
            except EdgeBciError as error:
                self.problem = str(error)
                self._closed.wait(_SEARCH_S)
                continue
            self.problem = ""
            self._wanted.clear()
            if self._closed.is_set():  # `close` came while we were connecting
                break
        self._tracker = None

    def _connect(self) -> _Tracker:
        settings = self._settings
        inlet = liblsl.Inlet(
            liblsl.find_stream(settings.gaze_stream, _SEARCH_S, "lsl.gaze_stream"), _BUFFER_S
        )
        x = _column(inlet, settings.gaze_x, "ScreenX")
        y = _column(inlet, settings.gaze_y, "ScreenY")
        confidence = _column(inlet, settings.gaze_confidence, "Confidence")
        if x is None or y is None or (settings.gaze_confidence and confidence is None):
            labels = ", ".join(channel.label or "?" for channel in inlet.channels)
            raise BadInput(
                f"Cannot find the gaze channels of the LSL stream {inlet.name!r}. Set lsl.gaze_x, lsl.gaze_y "
                f"and lsl.gaze_confidence from its labels: {labels}."
            )
        return _Tracker(inlet, x, y, confidence)


def _column(inlet: liblsl.Inlet, label: str, kind: str) -> int | None:
    """The first channel with this label, or with no label given, of this type."""
    names = [(channel.label if label else channel.type).casefold() for channel in inlet.channels]
    wanted = (label or kind).casefold()
    return names.index(wanted) if wanted in names else None
