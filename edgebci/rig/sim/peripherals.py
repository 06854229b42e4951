"""An amplifier, a screen and an eye tracker for the virtual rider, on the simulator's clock."""

import random

from edgebci.core.scene.player import Frame
from edgebci.core.scene.reports import AnyReport
from edgebci.core.scene.state import Screen
from edgebci.core.scene.stimuli import Stimuli
from edgebci.devices.amplifiers.base import StreamInfo
from edgebci.formats.arrays import Array
from edgebci.rig.sim.rider import VirtualRider

REFRESH_HZ = 60.0
_GAZE_NOISE = 0.008  # of the screen's size: about a quarter of a degree
Point = tuple[float, float]  # 0 to 1 from the screen's top left


class SimAmplifier:
    lost_samples = 0

    def __init__(self, rider: VirtualRider) -> None:
        self._rider = rider

    def open(self) -> StreamInfo:
        return StreamInfo(self._rider.rate, self._rider.channels)

    def read(self, now_s: float) -> Array:
        return self._rider.read_until(now_s)

    def sample_at(self, host_s: float) -> float:
        return host_s * self._rider.rate

    def fileno(self) -> None:
        return None

    def close(self) -> None:
        pass


class HeadlessDisplay:
    """The real flash and flicker timing, with nothing drawn."""

    def __init__(self, seed: int) -> None:
        self.screen, self.frame = Screen(state="fault", title="Starting"), Frame()
        self.reports: list[AnyReport] = []  # not yet polled
        self._stimuli = Stimuli(REFRESH_HZ, seed)
        self._frames = 0
        self.drop_every = 0  # one frame in this many is dropped

    def refresh_until(self, now_s: float) -> list[AnyReport]:
        """Show the frames that are due, and give their reports."""
        reports = []
        while (at_s := self._frames / REFRESH_HZ) <= now_s:
            self._frames += 1
            if not self.drop_every or self._frames % self.drop_every:
                self.frame = self._stimuli.next_frame(self.screen)
                reports += self._stimuli.shown(at_s)
        self.reports += reports
        return reports

    def open(self) -> None:
        pass

    def show(self, screen: Screen) -> None:
        self.screen = screen

    def poll(self, now_s: float) -> list[AnyReport]:
        reports, self.reports = self.reports, []
        return reports

    def close(self) -> None:
        pass


class SimEyeTracker:
    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        self._newest: list[tuple[float, float, float, bool]] = []

    def see(self, gaze: Point | None, now_s: float) -> None:
        """None is a look over the top of the screen."""
        x, y = (self._random.gauss(value, _GAZE_NOISE) for value in gaze or (0.5, -0.5))
        self._newest = [(now_s, x, y, True)]

    def open(self) -> None:
        pass

    def poll(self) -> list[tuple[float, float, float, bool]]:
        newest, self._newest = self._newest, []
        return newest

    def close(self) -> None:
        pass
