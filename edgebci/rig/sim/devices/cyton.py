"""An OpenBCI Cyton and its dongle on a real pseudo-terminal, with the faults that users report."""

import math
import random
import re
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Literal

import numpy as np

from edgebci.devices.amplifiers.cyton import SERIES_OHM, TEST_CURRENT_A, TEST_HZ
from edgebci.devices.amplifiers.cyton_link import INPUT_LETTERS
from edgebci.formats.arrays import Array
from edgebci.formats.recordings.cyton_packets import (
    FOOTER,
    GAIN,
    HEADER,
    PACKET_BYTES,
    PACKET_RATE,
    UV_PER_COUNT,
)
from edgebci.rig.sim.devices.terminal import Terminal

Fault = Literal["silent", "repeating", "garbage", "railed", "lossy", "asleep"]

_GAINS = (1, 2, 4, 6, 8, 12, 24)
_TOP_COUNT = 2**23 - 1
_LOOP_PACKETS = 50
_COMMAND = re.compile(r"x.{7}X|z.{3}Z|[^xz]", re.DOTALL)


def packet(counter: int, microvolts: Array, footer: int = FOOTER) -> bytes:
    counts = [
        min(max(round(value / UV_PER_COUNT), -_TOP_COUNT - 1), _TOP_COUNT) for value in microvolts.tolist()
    ]
    payload = b"".join(count.to_bytes(3, "big", signed=True) for count in counts)
    return bytes([HEADER, counter % 256]) + payload + bytes(6) + bytes([footer])


class CytonEmulator(Terminal):
    """Has no clock or thread: call `step` every few milliseconds.

    `source(n)` gives the next n x channels microvolts, at 250 Hz or with a Daisy 125. It is drawn on from the
    first `step`, streaming or not, so its sample k always belongs to that time plus k / rate.
    `unplug` takes out the dongle. The board has its own battery, and streams on.
    """

    def __init__(
        self, link: Path, source: Callable[[int], Array], daisy: bool = False, drift: float = 0.0
    ) -> None:
        super().__init__(link)
        self.fault: Fault | None = None
        self.footer = FOOTER
        self.firmware = 3
        self.loss = 0.0  # the share of packets that the radio drops, at random
        self.passed = 1.0  # the share of the packet rate that the link carries; the rest queues
        self.streaming = False
        self.commands_while_streaming = 0  # other than the one that stops it
        self.impedances_ohm = np.full(16, 5000.0)
        self._source = source
        self._has_daisy = daisy
        self._packet_hz = PACKET_RATE * (1 + drift)
        self._random = random.Random(0)
        self._start_s: float | None = None
        self._tick = 0
        self._queued_s = self._stepped_s = 0.0  # since the first step
        self._counter = 0
        self._sample = np.zeros(16)
        self._recent: deque[Array] = deque(maxlen=_LOOP_PACKETS)
        self._typed = ""
        self._reset()

    def step(self, now_s: float) -> None:
        """Send the packets that are due, and answer commands."""
        if self._start_s is None:
            self._start_s = now_s
        elapsed_s = now_s - self._start_s
        self._queued_s += (elapsed_s - self._stepped_s) * (1 - self.passed)
        self._stepped_s = elapsed_s
        due = math.floor((elapsed_s - self._queued_s) * self._packet_hz) + 1
        self._send(b"".join(self._next_packet() for _ in range(due - self._tick)))
        self._typed += self._receive().decode("latin-1")
        while match := _COMMAND.match(self._typed):
            self._typed = self._typed[match.end() :]
            self._send(self._obey(match[0]).encode("latin-1"))
        if len(self._typed) > 8:
            self._typed = ""
            self._send(b"Failure: too many chars$$$")

    def close(self) -> None:
        self.unplug()

    def _reset(self) -> None:
        self._daisy = self._has_daisy
        self._gains = np.full(16, float(GAIN))  # 0 for an input that is powered down
        self._tested = [False] * 16

    def _next_packet(self) -> bytes:
        tick, self._tick = self._tick, self._tick + 1
        if not self._has_daisy or tick % 2 == 0:
            drawn = self._source(1)[0]
            self._sample[: len(drawn)] = drawn
        # With a Daisy, packet 0 is filler, and packet 1 must be the first half of a fresh sample.
        if not self.streaming or (self._daisy and self._counter == 0 and tick % 2 == 0):
            return b""
        counter, self._counter = self._counter, self._counter + 1
        inputs = slice(8, 16) if self._daisy and counter % 2 == 0 else slice(0, 8)
        measured = self._sample + self._test_tone_uv(tick) if any(self._tested) else self._sample
        values = measured[inputs] * self._gains[inputs] / GAIN
        if self.fault == "repeating" and self._recent:
            values = self._recent[0]
        self._recent.append(values)
        if self.fault in ("silent", "asleep") or (self.fault == "lossy" and counter % 10 not in (1, 2)):
            return b""
        if self.loss and self._random.random() < self.loss:
            return b""
        if self.fault == "garbage":
            return self._random.randbytes(PACKET_BYTES)
        return packet(counter, np.full(8, 1e9) if self.fault == "railed" else values, self.footer)

    def _test_tone_uv(self, tick: int) -> Array:
        phases = 2 * math.pi * TEST_HZ / PACKET_RATE * np.array([tick, tick - self._daisy])
        amplitudes_uv = (self.impedances_ohm + SERIES_OHM) * TEST_CURRENT_A * 1e6
        return amplitudes_uv * self._tested * np.sin(phases).mean()

    def _obey(self, command: str) -> str:
        if self.fault == "asleep":
            return "Failure: Communications timeout - Device failed to poll Host$$$"
        if self.fault in ("silent", "garbage"):
            return ""
        if self.streaming:
            self.commands_while_streaming += command != "s"
            self.streaming = command != "s"
            return "" if self.streaming else "A" + "$" * 3 + "\0" * 20  # a garbled last packet
        if command == "b":
            self.streaming, self._counter = True, 0
            return ""
        return self._configure(command)

    def _configure(self, command: str) -> str:
        if command == "v":
            self._reset()
            daisy = "On Daisy ADS1299 Device ID: 0x3E\n" if self._daisy else ""
            version = "v3.1.2" if self.firmware == 3 else "v2.0.0"
            return (
                f"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n{daisy}Firmware: {version}\n$$$"
            )
        if command == "C":
            self._daisy = self._has_daisy
            return "16$$$" if self._daisy else "no daisy to attach!8$$$"
        if command == "c":
            attached, self._daisy = self._daisy, False
            return "daisy removed$$$" if attached else ""
        if command == "d":
            self._gains[:] = GAIN
            return "updating channel settings to default$$$"
        if len(command) == 1:
            return ""
        if not re.fullmatch(
            f"x[{INPUT_LETTERS}][01][0-6][0-7][01]{{3}}X|z[{INPUT_LETTERS}][01]{{2}}Z", command
        ):
            return "Failure: invalid setting$$$"
        index, success = INPUT_LETTERS.index(command[1]), "Success: " * (self.firmware == 3)
        if command[0] == "x":
            self._gains[index] = 0 if command[2] == "1" else _GAINS[int(command[3])]
            return f"{success}Channel set for {index + 1}$$$"
        self._tested[index] = "1" in command[2:]
        return f"{success}Lead off set for {index + 1}$$$"
