"""A virtual rider who does what the calibration screen asks, on a simulated clock."""

from edgebci.core.scene.layout import cued_box, hit
from edgebci.formats.recordings.reader import open_recording
from edgebci.onboard.calibration.live import record
from edgebci.onboard.calibration.routines import Routines
from edgebci.rig.sim.peripherals import HeadlessDisplay, SimAmplifier
from edgebci.rig.sim.rider import CHANNELS, Focus, VirtualRider

STEP_S = 0.06  # under half a flash period, and coarse so that the tests are quick


class Sitting(SimAmplifier):
    """It is the amplifier too: `spoil(samples, now_s)` may change what that delivers."""

    def __init__(self, traits=None, channels=CHANNELS, spoil=None):
        self.rider = VirtualRider(125.0, channels, traits=traits)
        super().__init__(self.rider)
        self.display, self.now_s = HeadlessDisplay(0), 0.0
        self.told, self.screens = [], []
        self._focus, self._spoil = Focus(), spoil

    def read(self, now_s):
        samples = super().read(now_s)
        if self._spoil:
            self._spoil(samples, now_s)
        return samples

    def next_step(self):
        self.now_s += STEP_S
        screen = self.display.screen
        if not self.screens or screen != self.screens[-1]:
            self.screens.append(screen)
            if box := cued_box(screen):
                item, target = hit(screen, *box.centre)
                self._focus = Focus(item, target and target.role)
            elif screen.chosen is None:
                self._focus = Focus()
            self.rider.move(screen.prompt.startswith("Now"))
            self.rider.work("count down" in screen.prompt)
        self.rider.watch(screen, self.display.refresh_until(self.now_s), self._focus)
        return self.now_s

    def run(self, path, names, flicker_hz=()):
        routine = Routines(flicker_hz, seed=0).sitting(names, self.told.append)
        record(
            path, routine, self, self.display, "2026-03-14 The rider" if flicker_hz else "", self.next_step
        )
        return open_recording(path)
