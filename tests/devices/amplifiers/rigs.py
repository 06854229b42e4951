"""Each amplifier with a device behind it, on a clock that the test moves."""

import threading
import time

import numpy as np
import pytest

from edgebci.devices.amplifiers import liblsl
from edgebci.devices.amplifiers.brainflow import BrainFlowAmplifier
from edgebci.devices.amplifiers.cyton import Cyton
from edgebci.devices.amplifiers.lsl import LslAmplifier
from edgebci.devices.amplifiers.playback import Playback
from edgebci.formats.recordings.recording import Recording
from edgebci.formats.recordings.writer import write_recording
from edgebci.formats.settings.amplifier import AmplifierSettings
from edgebci.rig.sim.devices.cyton import CytonEmulator
from edgebci.rig.sim.devices.lsl import LslEmulator

NAMES = tuple("Fz Cz P3 Pz P4 PO7 PO8 Oz F3 F4 C3 C4 O1 O2 T7 T8".split())  # noqa: SIM905
TICK_S = 0.02
NUDGE_S = 1e-8  # ticks fall just when samples are due, and rounding must not decide which comes first


def need_loopback_only():
    if not liblsl.only_loopback():
        pytest.skip(
            "an LSL outlet listens on every interface: run in a network namespace, as tools/test does"
        )


def eventually(condition, patience_s=30):
    """For other threads' work. Returns what `condition` gave, as soon as that is true."""
    deadline_s = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it never happened"
        threading.Event().wait(0.001)
    return result


class Signal:
    """Noise whose first channel is ten times the sample's number, so that any sample can be identified."""

    def __init__(self, channels):
        self.data = np.random.default_rng(1).normal(0, 20, (15_000, channels))
        self.data[:, 0] = 10.0 * np.arange(len(self.data))
        self.drawn = 0

    def __call__(self, count):
        self.drawn += count
        return self.data[self.drawn - count : self.drawn]

    @staticmethod
    def number(row):
        return round(row[0] / 10)


class Rig:
    device = None
    rate = 250.0
    channels = NAMES[:8]

    def __init__(self):
        self.now_s = self.start_s = time.monotonic()
        self.signal = Signal(len(self.channels))

    def clock(self):
        return self.now_s

    def advance(self, duration_s):
        self.now_s += duration_s + NUDGE_S
        if self.device:
            self.device.step(self.now_s)

    def open(self):
        """Opens, and makes the first read, which discards whatever was waiting."""
        info = self.amplifier.open()
        self.first = self.amplifier.read(self.now_s).copy()
        return info

    def read(self):
        return self.amplifier.read(self.now_s).copy()

    def run(self, duration_s):
        pieces = []
        for _ in range(round(duration_s / TICK_S)):
            self.advance(TICK_S)
            pieces.append(self.read())
        return np.concatenate(pieces)

    def close(self):
        self.amplifier.close()
        if self.device:
            self.device.close()


class CytonRig(Rig):
    def __init__(self, folder, channels=NAMES[:8], daisy=False, drift=0.0):
        self.channels, self.rate = channels, 125.0 if daisy else 250.0
        super().__init__()
        self.signal = Signal(16 if daisy else 8)
        self.device = CytonEmulator(folder / "cyton", self.signal, daisy, drift)
        self.device.step(self.now_s)
        settings = AmplifierSettings(port=str(self.device.link), channels=channels)
        self.amplifier = Cyton(settings, self.clock, self.advance)


class LslRig(Rig):
    def __init__(self, folder, unit="microvolts", **settings):
        need_loopback_only()
        super().__init__()
        self.name = str(folder)  # no other test's stream has this name
        self.device = LslEmulator(self.name, self.signal, self.rate, self.channels, unit)
        self.amplifier = LslAmplifier(AmplifierSettings("lsl", stream=self.name, **settings), self.clock)

    def open(self):
        self.sent = self.received = 0
        return super().open()

    def advance(self, duration_s):
        before = self.signal.drawn
        if not before:
            self.device.step(self.now_s)
        super().advance(duration_s)
        if self.device.fault != "silent":
            self.sent += self.signal.drawn - before

    def read(self):
        """Waits for liblsl's threads to deliver what was sent."""
        pieces = []

        def complete():
            lost = self.amplifier.lost_samples
            pieces.append(Rig.read(self))
            self.received += len(pieces[-1]) - (self.amplifier.lost_samples - lost)
            return self.received >= self.sent

        eventually(complete)
        return np.concatenate(pieces)


class PlaybackRig(Rig):
    def __init__(self, folder, samples=3000):
        super().__init__()
        # A reader leaves a counter out, so here a sample is known by its noise.
        data = self.signal.data
        data[:, 0] = np.random.default_rng(2).normal(0, 20, len(data))
        self.signal.number = lambda row: int(np.abs(data - row).sum(axis=1).argmin())
        self.path = folder / "ride.bdf"
        write_recording(
            self.path, Recording.from_array("", self.rate, self.channels, self.signal.data[:samples])
        )
        self.amplifier = Playback(AmplifierSettings("recording", recording_file=str(self.path)))


class DaisyRig(CytonRig):
    def __init__(self, folder, channels=NAMES, drift=0.0):
        super().__init__(folder, channels, daisy=True, drift=drift)


class BrainFlowRig(Rig):
    """The synthetic board makes its own samples on the real clock, so this rig's clock follows the samples."""

    def __init__(self, folder, **settings):
        super().__init__()
        settings = AmplifierSettings(
            "brainflow", self.channels, port=str(folder), board="synthetic", **settings
        )
        self.amplifier = BrainFlowAmplifier(settings, self.clock)

    def open(self):
        info = super().open()
        board = self.amplifier._board
        fetch = board.get_board_data

        def fetch_and_move_the_clock():
            data = fetch()
            self.advance(data.shape[1] / self.rate)
            return data

        board.get_board_data = fetch_and_move_the_clock
        return info

    def run(self, duration_s):
        pieces = []
        while sum(map(len, pieces)) < duration_s * self.rate:
            eventually(self.amplifier._board.get_board_data_count)
            pieces.append(self.read())
        return np.concatenate(pieces)
