"""The control process's end of the screen. SDL can crash or stall, so it runs in a process of its own."""

import math
import sys
import time
from collections.abc import Iterable
from typing import Any

import msgspec
import numpy as np

from edgebci.core.scene.reports import AnyReport, FramesDropped, StopPressed
from edgebci.core.scene.state import Screen
from edgebci.core.scene.wire import Floor, FromDisplay, Ready, Refused, Setup
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.settings.display import DisplaySettings
from edgebci.formats.site.occupancy import FREE, OCCUPIED, OccupancyMap
from edgebci.onboard.runtime.child import Child

COMMAND = (sys.executable, "-P", "-m", "edgebci.devices.display")
START_TIMEOUT_S = 60.0
FROZEN_AFTER_S = 10.0  # the engine stopped the chair long before; this is for starting the display again
MAX_FLOOR_SIDE = 1024  # cells: scaling a larger map would hold up the frames
_KEEP_ALIVE_S = 0.25


class DisplayLink:
    """Implements `edgebci.core.scene.reports.Display`."""

    def __init__(
        self,
        settings: DisplaySettings,
        bench: bool = False,
        site_map: OccupancyMap | None = None,
        flicker_hz: Iterable[float] = (),
    ) -> None:
        """`open` refuses a screen that cannot show `flicker_hz`. On the bench, no screen at all will do."""
        self._settings, self._bench, self._map = settings, bench, site_map
        self._flicker_hz = tuple(flicker_hz)
        self._decoder = msgspec.msgpack.Decoder(FromDisplay)
        self._child: Child | None = None
        self._wanted: Screen | None = None
        self._sent: Screen | None = None
        self._spoke_s = -math.inf
        self._unanswered = 0  # keep-alives, so that a pause of our own is not held against the display
        self._pressed = False
        self.refresh_hz = 0.0
        self.driver = ""
        self.dropped_frames = 0

    @property
    def pid(self) -> int | None:
        return self._child.pid if self._child else None

    def open(self) -> None:
        self.close()
        self.refresh_hz = 0.0
        try:
            self._child = child = Child("display", COMMAND)
            child.pipes.send(Setup(self._settings, self._bench, floor_of(self._map), self._flicker_hz))
            ready = self._await_ready(child)
        except BaseException:
            self.close()
            raise
        self.refresh_hz, self.driver, self._unanswered = ready.refresh_hz, ready.driver, 0

    def show(self, screen: Screen) -> None:
        self._wanted = screen
        self._send_newest()

    def poll(self, now_s: float) -> list[AnyReport]:
        if self._child is None:
            raise DeviceError("The screen is not open.")
        self._send_newest()
        if now_s - self._spoke_s >= _KEEP_ALIVE_S:
            self._spoke_s, self._unanswered = now_s, self._unanswered + 1
            self._child.pipes.send(None)
        if reports := self._receive(self._child):
            self._unanswered = 0
        elif self._unanswered * _KEEP_ALIVE_S > FROZEN_AFTER_S:
            raise DeviceError("The display has frozen. Run `edgebci doctor` if it happens again.")
        self.dropped_frames += sum(report.count for report in reports if isinstance(report, FramesDropped))
        return reports

    def take_press(self) -> bool:
        """Whether a screen that was saying why it is refused has been pressed. Safe while another thread opens it."""
        if not self._pressed:
            return False
        self._pressed = False
        return True

    def close(self) -> None:
        child, self._child = self._child, None
        self._wanted = self._sent = None
        if child is not None:
            child.close()

    def _await_ready(self, child: Child) -> Ready:
        deadline_s = time.monotonic() + START_TIMEOUT_S
        while time.monotonic() < deadline_s:
            child.pipes.wait(0.1)
            for message in self._receive(child):
                if isinstance(message, Ready):
                    return message
                self._pressed |= isinstance(message, StopPressed)
        raise DeviceError(f"The display did not start in {START_TIMEOUT_S:g} s. Run `edgebci doctor`.")

    def _receive(self, child: Child) -> list[Any]:
        messages = child.receive(self._decoder)
        if messages and isinstance(last := messages[-1], Refused):
            # Once it is open, only DeviceError may be raised.
            raise (BadInput if last.for_good and not self.refresh_hz else DeviceError)(last.reason)
        return messages

    def _send_newest(self) -> None:
        if self._child is None or not self._child.pipes.flush() or self._wanted is self._sent:
            return
        if self._wanted == self._sent or self._child.pipes.send(self._wanted):
            self._sent = self._wanted


def floor_of(site_map: OccupancyMap | None) -> Floor | None:
    """Where cells have to be merged, a wall wins."""
    if site_map is None:
        return None
    cells = (site_map.cells == FREE).view(np.uint8) + 2 * (site_map.cells == OCCUPIED).view(np.uint8)
    merged = math.ceil(max(cells.shape) / MAX_FLOOR_SIDE)
    for axis in (0, 1):
        cells = np.maximum.reduceat(cells, range(0, cells.shape[axis], merged), axis)
    (rows, columns), (x_m, y_m), cell_m = cells.shape, site_map.origin, merged * site_map.resolution_m
    return Floor(
        cells[::-1].tobytes(), columns, rows, (x_m, y_m, x_m + columns * cell_m, y_m + rows * cell_m)
    )
