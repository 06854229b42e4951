"""The real Cyton driver, its clock and the real switch driver under a chair that is moving."""

from contextlib import ExitStack, closing

import numpy as np
import pytest

from edgebci.devices.amplifiers.cyton import Cyton
from edgebci.devices.switch.evdev import EvdevSwitch
from edgebci.formats.motion import NEUTRAL
from edgebci.formats.settings.amplifier import AmplifierSettings
from edgebci.formats.settings.switch import SwitchSettings
from edgebci.onboard.runtime.device import Supervised
from edgebci.rig.sim.devices.cyton import CytonEmulator
from edgebci.rig.sim.devices.switch import SwitchEmulator
from tests.onboard.runtime.rides import Outing, packaged_bundle


class RiderOnACyton(Cyton):
    """The virtual rider's EEG, by way of an emulated board. Opening takes place before the world's time 0."""

    def __init__(self, folder, rider):
        self.now_s, self._rider, self._waiting = -10.0, rider, np.empty((0, 8))
        self.board = CytonEmulator(folder / "cyton", self._draw)
        settings = AmplifierSettings(port=str(self.board.link), channels=packaged_bundle().channels)
        super().__init__(settings, lambda: self.now_s, self._wait)

    def _wait(self, duration_s):
        self.now_s += duration_s
        self.board.step(self.now_s)

    def _draw(self, count):
        rows, self._waiting = self._waiting[:count], self._waiting[count:]
        return rows if len(rows) else np.zeros((count, 8))

    def read(self, now_s):
        while self.now_s < -0.5:
            self._wait(0.1)
        self._wait(max(0.0, -self.now_s))
        self._waiting = np.concatenate([self._waiting, self._rider.read(now_s)])
        self._wait(now_s - self.now_s)
        return super().read(now_s)


@pytest.fixture
def outing(tmp_path):
    outing = Outing()
    with ExitStack() as stack:
        cyton = stack.enter_context(closing(RiderOnACyton(tmp_path, outing.loop.amplifier.device)))
        outing.loop.amplifier.device, outing.board = cyton, stack.enter_context(closing(cyton.board))
        yield outing


def test_a_queueing_link_stops_the_chair_before_its_eeg_is_much_over_half_a_second_old(outing):
    outing.run(1)
    outing.board.passed = 0.95
    outing.run(11)
    assert outing.loop.engine.view.state == "fault" and "late" in outing.loop.faults["amplifier"]


def test_the_chair_drives_on_with_one_packet_in_a_hundred_lost(outing):
    outing.board.loss = 0.01
    outing.run(1).events.clear()
    outing.set_off().run(15)
    assert outing.loop.amplifier.device.lost_samples > 30
    assert not [event for event in outing.events if getattr(event, "state", "") == "fault"]


@pytest.mark.parametrize(
    ("act", "said"), [("press", "You pressed your switch."), ("unplug", "switch has gone")]
)
def test_the_riders_switch_stops_the_chair_in_one_tick_when_pressed_or_lost(tmp_path, act, said):
    outing = Outing()
    with closing(SwitchEmulator(tmp_path / "switch")) as switch, closing(outing.loop):
        outing.loop.switch = Supervised("switch", EvdevSwitch(SwitchSettings(str(switch.link)), bench=True))
        outing.set_off()
        getattr(switch, act)()
        engine = outing.run(0.02).loop.engine
        assert engine.motion == NEUTRAL and said in engine.view.reason
