"""An emulated LD06 laser scanner, on a real pseudo-terminal."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal

import numpy as np

from edgebci.devices.scanner import ld06_packets as ld06
from edgebci.formats.arrays import Array
from edgebci.rig.sim.devices.terminal import Terminal

_NOISE_M = 0.005
_BEAM_CDEG = ld06.TURN_CDEG // ld06.BEAMS
_MAX_BURST = 200  # packets; after a longer pause the older ones are lost


class EmulatedLd06(Terminal):
    """`sweep(now_s)` gives the true ranges all round, anticlockwise from straight ahead, and NaN for no echo.

    Set `fault`: "silent" sends nothing, "frozen" sends one turn over and over with fresh stamps, "garbage" sends noise.
    """

    def __init__(self, link: Path, sweep: Callable[[float], Array], seed: int = 0) -> None:
        super().__init__(link)
        self.fault: Literal["", "silent", "frozen", "garbage"] = ""
        self._sweep, self._random = sweep, np.random.default_rng(seed)
        self._start_s: float | None = None
        self._sent = 0
        self._turn, self._mm = -1, np.zeros(ld06.BEAMS)

    def step(self, now_s: float) -> None:
        self._start_s = now_s if self._start_s is None else self._start_s
        due = int((now_s - self._start_s) * 1000 / ld06.PACKET_MS)
        numbers, self._sent = np.arange(max(self._sent, due - _MAX_BURST), due), due
        if self.fault == "garbage":
            self._send(self._random.bytes(len(numbers) * ld06.PACKET.itemsize))
        elif len(numbers) and self.fault != "silent":
            self._send(self._packets(numbers, now_s))

    def _packets(self, numbers: Array, now_s: float) -> bytes:
        readings = numbers[:, None] * ld06.READINGS + np.arange(ld06.READINGS)
        if (turn := readings[-1, -1] // ld06.BEAMS) != self._turn and self.fault != "frozen":
            ranges = np.asarray(self._sweep(now_s), float)
            clockwise = ranges[
                np.rint(-np.arange(ld06.BEAMS) * len(ranges) / ld06.BEAMS).astype(int) % len(ranges)
            ]
            noisy_m = clockwise + self._random.normal(0, _NOISE_M, ld06.BEAMS)
            self._turn, self._mm = turn, np.nan_to_num(np.clip(noisy_m * 1000, 1, 65_535))
        beams = readings % ld06.BEAMS
        packets = np.zeros(len(numbers), ld06.PACKET)
        packets["header"], packets["speed_dps"] = ld06.HEADER, 3600
        packets["first_cdeg"], packets["last_cdeg"] = beams[:, 0] * _BEAM_CDEG, beams[:, -1] * _BEAM_CDEG
        packets["readings"]["mm"] = self._mm[beams]
        packets["readings"]["intensity"] = np.where(self._mm[beams] > 0, 220, 10)
        packets["stamp_ms"] = numbers * ld06.PACKET_MS % ld06.STAMP_WRAPS_MS
        bodies = (packet.tobytes()[:-1] for packet in packets)
        return b"".join(body + bytes([ld06.crc(body)]) for body in bodies)
