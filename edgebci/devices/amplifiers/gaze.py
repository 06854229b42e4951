"""Where the rider looks, from an eye tracker's LSL stream."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest
from statistics import fmean
from typing import NamedTuple

from edgebci.devices.amplifiers import liblsl
from edgebci.formats.errors import BadInput, DeviceError, EdgeBciError
from edgebci.formats.settings.lsl import LslSettings

STALE_S = 0.25
LOOKING = "Looking for the eye tracker."
_SEARCH_S = 1.0
_OTHER_CLOCK_S = 60.0  # a stamp this far from now is on another clock, such as the wall's
_LATE_FOR_S = 1.0
_BUFFER_S = 1  # older points are dropped


class GazePoint(NamedTuple):
    host_s: float
    x: float  # 0 to 1 from the screen's top left; both 0 unless valid
    y: float
    valid: bool


class _Eye(NamedTuple):
    x: int
    y: int
    confidence: int | None


@dataclass
class _Tracker:
    inlet: liblsl.Inlet
    eyes: list[_Eye]
    timely_s: float  # when a point last came in time
    least_age_s: float = math.inf  # of stamps on another clock

    def taken_s(self, stamp_s: float, now_s: float) -> float:
        """Stamps on another clock are set against the promptest of them, so that a backlog still shows."""
        if abs(now_s - stamp_s) < _OTHER_CLOCK_S:
            return stamp_s
        self.least_age_s = min(self.least_age_s, now_s - stamp_s)
        return stamp_s + self.least_age_s


class GazeInlet:
    """Finds the stream, and finds it again after a loss, in a thread, since connecting takes seconds."""

    def __init__(self, settings: LslSettings, clock: Callable[[], float] = time.monotonic) -> None:
        liblsl.load()
        self.problem = LOOKING  # "" while connected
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
            if self._heard_s is None:  # silence is not lateness
                tracker.timely_s = now_s
            try:
                values, stamps, offset_s = tracker.inlet.pull()
                for row, stamp_s in zip(values.tolist(), stamps.tolist(), strict=True):
                    taken_s = tracker.taken_s(stamp_s + offset_s, now_s)
                    points.append(self._point(tracker, row, taken_s, now_s))
                if points and now_s - tracker.timely_s > _LATE_FOR_S:
                    raise DeviceError(f"The LSL stream {tracker.inlet.name!r} is late. Restart its program.")
            except DeviceError as error:
                self.problem = f"No eye tracker. {error}"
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
        tracker.timely_s = now_s
        seen = []
        for eye in tracker.eyes:
            x, y = row[eye.x] / settings.gaze_size[0], row[eye.y] / settings.gaze_size[1]
            sure = eye.confidence is None or row[eye.confidence] >= settings.gaze_min_confidence
            if sure and 0 <= x <= 1 and 0 <= y <= 1:  # false for NaN, which stands for a missing eye
                seen.append((x, y))
        if not seen:
            return GazePoint(host_s, 0.0, 0.0, False)
        x, y = map(fmean, zip(*seen, strict=True))
        return GazePoint(host_s, x, y if settings.gaze_origin == "top-left" else 1 - y, True)

    def _keep_connected(self) -> None:
        while self._wanted.wait() and not self._closed.is_set():
            failed, self._tracker = (
                bool(self._tracker),
                None,
            )  # disconnecting can wait too, so it happens here
            if failed and self._closed.wait(_SEARCH_S):  # else its problem would be gone before anyone saw it
                break
            try:
                self._tracker = self._connect()
            except EdgeBciError as error:
                self.problem = f"No eye tracker. {error}"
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
        xs = _columns(inlet, settings.gaze_x, "ScreenX")
        ys = _columns(inlet, settings.gaze_y, "ScreenY")
        confidences = _columns(inlet, settings.gaze_confidence, "Confidence")
        if not xs or len(xs) != len(ys) or (settings.gaze_confidence and not confidences):
            labels = ", ".join(channel.label or "?" for channel in inlet.channels)
            raise BadInput(
                f"Cannot find the gaze channels of the LSL stream {inlet.name!r}. Set lsl.gaze_x, lsl.gaze_y "
                f"and lsl.gaze_confidence from its labels: {labels}."
            )
        if any(inlet.channels[x].coordinate_system.casefold() == "world" for x in xs):
            raise BadInput(
                f"The LSL stream {inlet.name!r} gives gaze in a head-worn camera's picture, not on the screen. "
                "Publish gaze that is mapped onto the screen's surface, and name that stream."
            )
        if len(confidences) != len(xs):  # one for both eyes
            confidences = confidences[:1] * len(xs)
        eyes = [_Eye(*columns) for columns in zip_longest(xs, ys, confidences)]
        return _Tracker(inlet, eyes, self._clock())


def _columns(inlet: liblsl.Inlet, label: str, kind: str) -> list[int]:
    """The channels with this label, or with no label given, of this type: one for each eye."""
    names = [(channel.label if label else channel.type).casefold() for channel in inlet.channels]
    return [index for index, name in enumerate(names) if name == (label or kind).casefold()]
