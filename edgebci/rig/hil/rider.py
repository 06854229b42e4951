"""The virtual rider on the rig. Its only way to the chair is its EEG."""

import socket
from pathlib import Path
from typing import Literal

import msgspec
import numpy as np

from edgebci.core.scene.reports import AnyReport
from edgebci.core.scene.state import Screen
from edgebci.formats.arrays import Array
from edgebci.onboard.runtime.tap import Sight
from edgebci.rig.sim.rider import Focus, VirtualRider

# "go" does whatever moves the chair. "go-on" would choose and steer too, but never unlocks. Neither gives a
# sign of presence.
Wish = Literal["go", "go-on", "stop", "rest", "call"]
# What each wish looks for: the first of these labels and roles that is on the screen.
_SOUGHT = {
    "go": ("Forward", "forward", "unlock", "Unlock", "Yes", "wake", "Wake", "Back"),
    "go-on": ("Forward", "forward"),
    "stop": ("stop", "Stop"),
    "rest": (),
    "call": ("Call a carer", "Yes", "talk", "Talk"),
}

NO_SCREEN = Screen(state="fault")
_GAZE_S, _LOOK_AWAY_S = 6.0, 2.0  # a gaze that does nothing is broken off and tried again
_MUSCLE_UV = 300.0  # root mean square
_DATAGRAM_BYTES = 1 << 16


class RigRider:
    def __init__(self, socket_file: Path, seed: int) -> None:
        self.eeg = VirtualRider(seed=seed)
        self.screen = NO_SCREEN
        self.wish: Wish = "rest"
        self.clenching = False
        self._noise = np.random.default_rng(seed)
        self._start_s: float | None = None
        self._changed_s = 0.0
        self._decoder = msgspec.msgpack.Decoder(Sight)
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(str(socket_file))
        self._socket.setblocking(False)

    def samples(self, count: int) -> Array:
        """What the electrodes pick up: samples x channels, in microvolts."""
        samples = self.eeg.read(count)
        if self.clenching:
            samples += self._noise.normal(0, _MUSCLE_UV, samples.shape)
        return samples

    def step(self, now_s: float) -> None:
        """Call with the same time as the amplifier's `step`, just after it."""
        if self._start_s is None:
            self._start_s = now_s
        reports: list[AnyReport] = []
        while sight := self._next_sight():
            reports += sight.reports
            if sight.screen:
                if (sight.screen.state, sight.screen.title) != (self.screen.state, self.screen.title):
                    self._changed_s = now_s
                self.screen = sight.screen
        self.eeg.watch(self.screen, reports, self._focus(now_s), self._start_s)

    def _next_sight(self) -> Sight | None:
        try:
            return self._decoder.decode(self._socket.recv(_DATAGRAM_BYTES))
        except BlockingIOError:
            return None

    def _focus(self, now_s: float) -> Focus:
        screen = self.screen
        labels, roles = [item.label for item in screen.items], [target.role for target in screen.targets]
        sought = next((name for name in _SOUGHT[self.wish] if name in labels or name in roles), None)
        if sought in labels:
            return Focus(item=labels.index(sought))
        breaking_off = (
            screen.state != "moving" and (now_s - self._changed_s) % (_GAZE_S + _LOOK_AWAY_S) > _GAZE_S
        )
        return Focus() if breaking_off else Focus(role=sought)

    def close(self) -> None:
        self._socket.close()
