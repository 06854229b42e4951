"""An LDROBOT LD06 or LD19 on a serial port."""

import errno

import numpy as np
import serial

from edgebci.devices.chair.ports import PORT_ERRORS, close_now
from edgebci.devices.scanner.ld06_packets import BEAM_RAD, Parser
from edgebci.formats.arrays import Array
from edgebci.formats.errors import DeviceError
from edgebci.formats.scans import Scan

BAUD = 230_400
SPIN_UP_S, SILENT_AFTER_S = 3.0, 0.35
# A terminal holds this much, which is 0.23 s of the stream. If it is full, more may be queued behind it.
_FULL_BYTES = 4095
_MAX_READS = 32
_REMEDIES = {
    errno.ENOENT: "Plug it in, or correct scanner.port.",
    errno.EACCES: "Join the group that owns it.",
    errno.EAGAIN: "Stop the program that has it.",
    errno.EBUSY: "Stop the program that has it.",
}


class Ld06:
    def __init__(self, port: str, time_scale: float = 1.0) -> None:
        self.parser = Parser()  # it has the counts of what was lost
        self._name, self._time_scale = port, time_scale
        self._port = serial.Serial(baudrate=BAUD, timeout=0, exclusive=True)
        self._port.port = port
        self._last: Array | None = None  # it outlasts `close`, or a frozen scanner would seem to recover
        self._patience_s = SPIN_UP_S
        self._swept_s: float | None = None
        self._packets = self._skipped_bytes = 0  # the parser's, at the last sweep

    def open(self) -> None:
        self.close()
        try:
            self._port.open()
        except PORT_ERRORS as error:
            remedy = _REMEDIES.get(getattr(error, "errno", 0), "Check its cable and scanner.port.")
            raise DeviceError(f"The scanner's port {self._name} cannot be opened. {remedy}") from error
        self.parser, self._swept_s, self._patience_s = Parser(), None, SPIN_UP_S
        self._packets = self._skipped_bytes = 0

    def poll(self, now_s: float) -> Scan | None:
        sweep = self.parser.feed(self._read())
        # Ranges are noisy, so a sweep that is the same to the millimetre is an old one.
        if sweep and (self._last is None or not np.array_equal(sweep.ranges, self._last, equal_nan=True)):
            self._last, self._swept_s, self._patience_s = sweep.ranges, now_s, SILENT_AFTER_S
            self._packets, self._skipped_bytes = self.parser.packets, self.parser.skipped_bytes
            return Scan(now_s - sweep.since_s - sweep.duration_s / 2, sweep.ranges, 0.0, BEAM_RAD)
        if self._swept_s is None:
            self._swept_s = now_s
        if now_s - self._swept_s > self._patience_s * self._time_scale:
            raise DeviceError(self._silence())
        return None

    def close(self) -> None:
        close_now(self._port)

    def _read(self) -> bytes:
        """A backlog is thrown away: there is no telling how old it is."""
        try:
            received = self._port.read(_FULL_BYTES)
            if len(received) < _FULL_BYTES:
                return bytes(received)
            for _ in range(_MAX_READS):
                if not self._port.read(_FULL_BYTES):
                    break
        except PORT_ERRORS as error:
            raise DeviceError("The scanner was unplugged. Check its cable.") from error
        return b""

    def _silence(self) -> str:
        if self.parser.packets - self._packets > 100:
            return "The scanner's picture is frozen or empty. Uncover it, or unplug it and plug it in again."
        if self.parser.skipped_bytes - self._skipped_bytes > 1000:
            return f"What {self._name} sends is not from an LD06 or LD19. Check its cable and scanner.port."
        return "The scanner sends no scans. Check its cable, and that it can spin."
