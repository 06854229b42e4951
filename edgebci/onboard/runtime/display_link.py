"""The control process's end of the screen. SDL can crash or stall, so it runs in a process of its own."""

import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterable
from typing import Any

import msgspec
import numpy as np

from edgebci.core.scene.flicker import check_frequencies
from edgebci.core.scene.reports import AnyReport, FramesDropped
from edgebci.core.scene.state import Screen
from edgebci.core.scene.wire import Floor, FromDisplay, Pipes, Ready, Refused, Setup
from edgebci.formats.errors import DeviceError
from edgebci.formats.settings.display import DisplaySettings
from edgebci.formats.site.occupancy import FREE, OCCUPIED, OccupancyMap

COMMAND = (sys.executable, "-P", "-m", "edgebci.devices.display")
START_TIMEOUT_S = 60.0
FROZEN_AFTER_S = 10.0  # the engine stopped the chair long before; this is for starting the display again
MAX_FLOOR_SIDE = 1024  # cells: scaling a larger map would hold up the frames
_KEEP_ALIVE_S = 0.25
_EXIT_TIMEOUT_S = 0.3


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
        self._process: subprocess.Popen[bytes] | None = None
        self._pipes: Pipes | None = None
        self._wanted: Screen | None = None
        self._sent: Screen | None = None
        self._spoke_s = -math.inf
        self._unanswered = 0  # keep-alives, so that a pause of our own is not held against the display
        self.refresh_hz = 0.0
        self.driver = ""
        self.dropped_frames = 0

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def open(self) -> None:
        self.close()
        try:
            pipes = self._start()
            pipes.send(Setup(self._settings, self._bench, floor_of(self._map)))
            ready = self._await_ready(pipes)
            check_frequencies(self._flicker_hz, ready.refresh_hz)
        except BaseException:
            self.close()
            raise
        self.refresh_hz, self.driver, self._unanswered = ready.refresh_hz, ready.driver, 0

    def show(self, screen: Screen) -> None:
        self._wanted = screen
        self._send_newest()

    def poll(self, now_s: float) -> list[AnyReport]:
        if self._pipes is None:
            raise DeviceError("The screen is not open.")
        self._send_newest()
        if now_s - self._spoke_s >= _KEEP_ALIVE_S:
            self._spoke_s, self._unanswered = now_s, self._unanswered + 1
            self._pipes.send(None)
        if reports := self._receive(self._pipes):
            self._unanswered = 0
        elif self._unanswered * _KEEP_ALIVE_S > FROZEN_AFTER_S:
            raise DeviceError("The display has frozen. Run `edgebci doctor` if it happens again.")
        self.dropped_frames += sum(report.count for report in reports if isinstance(report, FramesDropped))
        return reports

    def close(self) -> None:
        pipes, process = self._pipes, self._process
        self._pipes = self._process = self._wanted = self._sent = None
        if pipes is not None:
            pipes.close()  # its cue to give the console back and leave
        if process is not None:
            try:
                process.wait(_EXIT_TIMEOUT_S)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def _start(self) -> Pipes:
        its_input, outgoing = os.pipe()
        incoming, its_output = os.pipe()
        self._pipes = Pipes(incoming, outgoing)
        try:
            self._process = subprocess.Popen(
                [*COMMAND, str(its_input), str(its_output)],
                pass_fds=(its_input, its_output),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,  # ours may be carrying events, and pygame prints a greeting
            )
        except OSError as error:
            raise DeviceError(f"Cannot start the display: {error.strerror}. Run `edgebci doctor`.") from error
        finally:
            os.close(its_input)
            os.close(its_output)
        return self._pipes

    def _await_ready(self, pipes: Pipes) -> Ready:
        deadline_s = time.monotonic() + START_TIMEOUT_S
        while time.monotonic() < deadline_s:
            pipes.wait(0.1)
            for message in self._receive(pipes):
                if isinstance(message, Ready):
                    return message
        raise DeviceError(f"The display did not start in {START_TIMEOUT_S:g} s. Run `edgebci doctor`.")

    def _receive(self, pipes: Pipes) -> list[Any]:
        try:
            messages = pipes.receive(self._decoder)
        except EOFError:
            raise DeviceError(f"The display {self._cause_of_death()}. Run `edgebci doctor`.") from None
        if messages and isinstance(messages[-1], Refused):
            raise DeviceError(messages[-1].reason)
        return messages

    def _cause_of_death(self) -> str:
        status = self._process.poll() if self._process else None
        if status is not None and status < 0:
            return f"has died ({signal.strsignal(-status)})"
        return "has died"

    def _send_newest(self) -> None:
        if self._pipes is None or not self._pipes.flush() or self._wanted is self._sent:
            return
        if self._wanted == self._sent or self._pipes.send(self._wanted):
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
