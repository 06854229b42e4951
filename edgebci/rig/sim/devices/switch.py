"""The rider's own switch, as input events on a pseudo-terminal. It is read only with `mode = "bench"`."""

from edgebci.devices.switch.evdev import EV_KEY, EV_SYN, EVENT
from edgebci.rig.sim.devices.terminal import Terminal

SPACE = 57  # the key that most switch interfaces send


class SwitchEmulator(Terminal):
    def press(self, key: int = SPACE) -> None:
        self._report(key, 1)

    def release(self, key: int = SPACE) -> None:
        self._report(key, 0)

    def close(self) -> None:
        self.unplug()

    def _report(self, key: int, value: int) -> None:
        self._send(EVENT.pack(0, 0, EV_KEY, key, value) + EVENT.pack(0, 0, EV_SYN, 0, 0))
