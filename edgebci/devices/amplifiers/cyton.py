"""OpenBCI Cyton (8 inputs at 250 Hz) and Cyton with Daisy (16 at 125 Hz), through the USB dongle."""

import math
import time
from collections.abc import Callable
from contextlib import closing

import numpy as np

from edgebci.devices.amplifiers.base import StreamInfo
from edgebci.devices.amplifiers.cyton_link import ACCEPTED, INPUT_LETTERS, CytonLink
from edgebci.devices.amplifiers.impedance import amplitude_at
from edgebci.devices.amplifiers.timeline import POLLING_DELAY_S, TimelineAmplifier
from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.recordings.cyton_packets import GAIN, PACKET_RATE, RANGE_UV, DaisyPairer, PacketParser
from edgebci.formats.settings.amplifier import AmplifierSettings

TEST_CURRENT_A = 6e-9
TEST_HZ = PACKET_RATE / 8
SERIES_OHM = 2200.0
_START_S = 2.0
_SETTLE_S = 0.3
_MEASURE_S = 1.0
_WHICH_PAIRING = (
    'amplifier.daisy_pairing is not set. Set "openbci" if the bundle was trained on files of OpenBCI\'s GUI or '
    'BrainFlow, or inputs 9 to 16 are 8 ms out. Otherwise set "edgebci", which is what is used now.'
)


class Cyton(TimelineAmplifier):
    """Sends nothing between `open` and `close`: a command costs packets and leaves an artefact in the EEG."""

    def __init__(
        self,
        settings: AmplifierSettings,
        clock: Callable[[], float] = time.monotonic,
        pause: Callable[[float], None] = time.sleep,
    ) -> None:
        if not settings.channels:
            raise BadInput(
                "amplifier.channels is not set, and a Cyton cannot tell which electrode is on which input. "
                'List them in order, such as channels = ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "PO8", "Oz"].'
            )
        self._settings = settings
        self._clock = clock
        self._pause = pause
        self._daisy = len(settings.channels) > 8
        self._rate = PACKET_RATE / 2 if self._daisy else PACKET_RATE
        self._used = np.flatnonzero([bool(name) for name in settings.channels])
        self._link: CytonLink | None = None
        self._forget_packets()

    def open(self) -> StreamInfo:
        self.close()
        link = CytonLink(self._settings.port, self._clock, self._pause)
        try:
            link.prepare(self._settings.channels)
            self._start_stream(link)
        except BaseException:
            link.close()
            raise
        self._link = link
        # A Daisy's sample is centred one packet before the packet that completes it.
        latency_s = self._settings.latency_s + POLLING_DELAY_S + self._daisy / PACKET_RATE
        warnings = (_WHICH_PAIRING,) if self._daisy and not self._settings.daisy_pairing else ()
        info = StreamInfo(self._rate, tuple(filter(None, self._settings.channels)), RANGE_UV, warnings)
        return self._start("The Cyton", info, latency_s)

    def read(self, now_s: float) -> Array:
        if self._link is None:
            raise DeviceError("The Cyton is not open.")
        if self._timeline.unread:
            self._link.discard()
            self._forget_packets()
        if content := self._link.receive():
            # Not `now_s`: if this process was held up since, that is too early, and would skew the clock.
            arrived_s = self._clock()
            numbers, rows = self._decode(content)
            if numbers:
                self._timeline.add_numbered(numbers, rows.take(self._used, axis=1), arrived_s)
                self._timeline.stamp(arrived_s)
        return self._finish(now_s)

    def fileno(self) -> int | None:
        return self._link.fileno() if self._link else None

    def close(self) -> None:
        if self._link:
            self._link.close()
        self._link = None

    def impedances_ohm(self) -> dict[str, float]:
        """See `MeasuresImpedance`. The next `open` resets the board, so an interrupted check leaves no trace."""
        if self._link:
            raise DeviceError("The impedance check interrupts the EEG. Park, and stop the ride first.")
        with closing(CytonLink(self._settings.port, self._clock, self._pause)) as link:
            link.prepare(self._settings.channels)
            inputs = enumerate(self._settings.channels)
            return {name: self._impedance_ohm(link, index) for index, name in inputs if name}

    def _impedance_ohm(self, link: CytonLink, index: int) -> float:
        letter, step = INPUT_LETTERS[index], f"test input {index + 1}"
        link.ask(f"x{letter}000100X", step, ACCEPTED)  # gain 1, off the shared reference
        link.ask(f"z{letter}01Z", step, ACCEPTED)
        self._start_stream(link)
        self._decode(link.receive_for(_SETTLE_S))
        numbers, rows = self._decode(link.receive_for(_MEASURE_S))
        link.stop_stream()
        link.ask(f"z{letter}00Z", step, ACCEPTED)
        link.ask(f"x{letter}060110X", step, ACCEPTED)
        if len(numbers) < self._rate * _MEASURE_S / 2:
            raise DeviceError("The Cyton lost too many samples to measure impedance. Move the dongle closer.")
        values = rows[:, index]
        if np.abs(values).max() > 0.9 * RANGE_UV or np.ptp(values) == 0:
            return math.inf
        volts = amplitude_at(TEST_HZ / self._rate, np.array(numbers), values) * GAIN * 1e-6
        if self._daisy:  # each value is the mean of two samples, which shrinks the tone
            volts /= math.cos(math.pi * TEST_HZ / PACKET_RATE)
        return max(0.0, volts / TEST_CURRENT_A - SERIES_OHM)

    def _start_stream(self, link: CytonLink) -> None:
        self._forget_packets()
        link.send("b")
        end_s = self._clock() + _START_S
        while not self._decode(link.receive_for(0.02))[0]:
            if self._clock() > end_s:
                raise DeviceError(
                    f"The Cyton on {self._settings.port} failed to start streaming: it answers commands, but "
                    "no whole packet came. Check its battery, and move the dongle closer."
                )

    def _forget_packets(self) -> None:
        self._parser = PacketParser()
        self._pairer = DaisyPairer(daisy_first=self._settings.daisy_pairing == "openbci")

    def _decode(self, content: bytes) -> tuple[list[int], Array]:
        packets = self._parser.feed(content)
        return self._pairer.feed(*packets) if self._daisy else packets
