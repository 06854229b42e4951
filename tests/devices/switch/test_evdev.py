import errno
import os
from contextlib import closing

import pytest

from edgebci.devices.switch import evdev
from edgebci.devices.switch.evdev import EV_KEY, EV_SYN, EVENT, SYN_DROPPED, EvdevSwitch
from edgebci.formats.errors import DeviceError
from edgebci.formats.settings.switch import SwitchSettings
from edgebci.rig.sim.devices.switch import SPACE, SwitchEmulator

LEFT_BUTTON, ENTER, EV_REL = 0x110, 28, 2


class Kernel:
    """A FIFO for the events, and answers to the requests of linux/input.h, by their numbers there."""

    def __init__(self, folder, monkeypatch):
        self.path = folder / "event0"
        os.mkfifo(self.path)
        self.end = os.open(self.path, os.O_RDWR)
        self.keys, self.down, self.grabbed = {SPACE, ENTER, LEFT_BUTTON}, set(), False
        monkeypatch.setattr(evdev.fcntl, "ioctl", self.ioctl)

    def ioctl(self, _, request, argument):
        if request == 0x40044590:
            if self.grabbed:
                raise OSError(errno.EBUSY, "busy")
            self.grabbed = bool(argument)
            return 0
        keys = {0x80604518: self.down, 0x80604521: self.keys}[request]
        return sum(1 << key for key in keys).to_bytes(96, "little")

    def send(self, *events):
        os.write(self.end, b"".join(EVENT.pack(0, 0, *event) for event in events))

    def opened(self, **settings):
        self.switch = EvdevSwitch(SwitchSettings(str(self.path), **settings))
        self.switch.open()
        return self.switch


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    kernel = Kernel(tmp_path, monkeypatch)
    yield kernel
    kernel.switch.close()
    os.close(kernel.end)


def polls(switch, count=3):
    return [switch.poll(0.0) for _ in range(count)]


@pytest.mark.parametrize("key", [SPACE, LEFT_BUTTON])
def test_a_tap_between_polls_counts_once_and_a_hold_on_every_poll(kernel, key):
    switch = kernel.opened()
    assert kernel.grabbed and polls(switch) == [False] * 3
    kernel.send((EV_KEY, key, 1), (EV_KEY, key, 0))
    assert polls(switch) == [True, False, False]
    kernel.send((EV_KEY, key, 1), (EV_KEY, key, 2))
    assert polls(switch) == [True] * 3
    kernel.send((EV_KEY, key, 0))
    assert polls(switch) == [True, False, False]


def test_other_keys_and_a_mouse_that_moves_do_not_count(kernel):
    switch = kernel.opened(keys=(ENTER,))
    kernel.send((EV_KEY, SPACE, 1), (EV_REL, ENTER, 5))
    assert not switch.poll(0.0)


def test_a_switch_held_before_it_was_opened_is_down(kernel):
    kernel.down = {SPACE}
    assert polls(kernel.opened()) == [True] * 3


def test_events_that_the_kernel_dropped_count_as_a_press_and_leave_no_key_stuck(kernel):
    switch = kernel.opened()
    kernel.send((EV_SYN, SYN_DROPPED, 0))
    assert polls(switch) == [True, False, False]
    kernel.send((EV_KEY, SPACE, 1), (EV_SYN, SYN_DROPPED, 0))
    assert polls(switch) == [True, False, False]


def test_a_device_without_the_key_or_taken_by_another_is_refused(kernel):
    with pytest.raises(DeviceError, match="no key that counts"):
        kernel.opened(keys=(2,))
    kernel.grabbed = True
    with pytest.raises(DeviceError, match="another program"):
        kernel.opened()


def test_unplugged_it_says_so_and_replugged_it_works_again(tmp_path):
    device = SwitchEmulator(tmp_path / "switch")
    with closing(device), closing(EvdevSwitch(SwitchSettings(str(device.link)), bench=True)) as switch:
        switch.open()
        device.unplug()
        with pytest.raises(DeviceError, match="has gone"):
            switch.poll(0.0)
        with pytest.raises(DeviceError, match="not connected"):
            switch.open()
        device.replug()
        switch.open()
        assert not switch.poll(0.0)
        device.press()
        assert polls(switch) == [True] * 3


def test_a_file_or_with_a_rider_a_serial_port_is_no_switch(tmp_path):
    (tmp_path / "file").touch()
    with closing(SwitchEmulator(tmp_path / "port")):
        for name, bench in (("file", True), ("port", False)):
            with pytest.raises(DeviceError, match="no input device"):
                EvdevSwitch(SwitchSettings(str(tmp_path / name)), bench).open()
