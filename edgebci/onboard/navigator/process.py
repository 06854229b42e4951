"""The control process's end of the guide's process. One scan is out at a time, so none can queue."""

import os
import socket
import subprocess
import sys
from contextlib import suppress

import msgspec

from edgebci.core.navigation.report import Errand, Report
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.scans import Scan
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.formats.site.occupancy import OccupancyMap
from edgebci.onboard.navigator import wire

MAX_CELLS = 500_000  # 1,250 square metres at 5 cm. A route over more would take seconds
START_S, ANSWER_S = 60.0, 5.0
_ENDED = "The navigator's process has ended, and is being started again."


class ProcessGuide:
    """With `floor` it navigates, and keeps the chair's position in `position_file`."""

    def __init__(
        self,
        fitted: ScannerSettings,
        limits: SafetySettings,
        floor: OccupancyMap | None = None,
        position_file: str = "",
        time_scale: float = 1.0,
    ) -> None:
        self._fitted, self._limits, self._floor, self._position_file = fitted, limits, floor, position_file
        self._time_scale = time_scale
        self.process: subprocess.Popen[bytes] | None = None
        self._socket: socket.socket | None = None
        self._asked_s: float | None = None

    def open(self) -> None:
        self.close()
        floor = self._floor  # it is refused only here, so that the rider keeps their steps
        if floor and floor.cells.size > MAX_CELLS:
            raise BadInput(
                f"The map has {floor.cells.size:,} cells, and the built-in navigator takes {MAX_CELLS:,}. "
                'Use a smaller or coarser map, or navigation.kind = "nav2".'
            )
        # Only the control process may speak to systemd.
        environment = {key: value for key, value in os.environ.items() if key != "NOTIFY_SOCKET"}
        try:
            self._socket, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
            with theirs:
                self.process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "edgebci.onboard.navigator.worker", str(theirs.fileno())],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    env=environment | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
                )
            assert self.process.stdin
            with self.process.stdin as brief:
                brief.write(wire.encode_brief(self._fitted, self._limits, self._floor, self._position_file))
            self._socket.settimeout(START_S * self._time_scale)
            if self._socket.recv(wire.MAX_BYTES) != wire.READY:
                raise DeviceError(_ENDED)
            self._socket.setblocking(False)
        except OSError as error:
            raise DeviceError(f"The navigator's process did not start: {error}. See the journal.") from error

    def ask(self, scan: Scan, errand: Errand, now_s: float) -> None:
        if self._socket and self._asked_s is None:
            self._asked_s = now_s
            with suppress(OSError):  # `poll` notices a death
                self._socket.send(wire.encode_question(scan, errand))

    def poll(self, now_s: float) -> Report | None:
        if self._socket is None:
            raise DeviceError("The navigator's process is not open. Open it first.")
        try:
            report = wire.decode_report(self._socket.recv(wire.MAX_BYTES))
        except BlockingIOError:
            if self._asked_s is not None and now_s - self._asked_s > ANSWER_S * self._time_scale:
                raise DeviceError("The navigator's process hangs, and is being started again.") from None
            return None
        except (OSError, msgspec.DecodeError) as error:
            raise DeviceError(_ENDED) from error
        self._asked_s = None
        return report

    def close(self) -> None:
        """It saves the position and exits when its socket closes."""
        if self._socket:
            self._socket.close()
        if self.process:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(1.0)
            self.process.kill()
            self.process.wait()
        self._socket = self.process = self._asked_s = None
