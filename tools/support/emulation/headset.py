"""The virtual rider on an emulated Cyton. It runs on the host, and reaches the machine as a USB FTDI chip."""

import threading
import time
from pathlib import Path

from edgebci.rig.sim.devices.cyton import CytonEmulator
from edgebci.rig.sim.rider import VirtualRider
from tools.support.emulation.machine import Machine


class Headset:
    def __init__(self, link: Path, channels: tuple[str, ...]) -> None:
        self.gaze_hz: float | None = None
        self._rider = VirtualRider(channels=channels, seed=1)
        self._cyton = CytonEmulator(link, self._rider.read)
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def plug_into(self, machine: Machine) -> None:
        backend = {"type": "serial", "data": {"device": str(self._cyton.link)}}
        machine.control("chardev-add", id="cyton", backend=backend)
        machine.control("device_add", driver="usb-serial", id="dongle", bus="usb.0", chardev="cyton")

    def close(self) -> None:
        self._ended.set()
        self._thread.join()
        self._cyton.close()

    def _run(self) -> None:
        gazed_hz = None
        while not self._ended.wait(0.02):
            if self.gaze_hz != gazed_hz:
                gazed_hz = self.gaze_hz
                self._rider.gaze(gazed_hz)
            self._cyton.step(time.monotonic())
