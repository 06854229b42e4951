"""One `edgebci run` with its rider, amplifier and chair, kept going in real time."""

import os
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from edgebci.rig.hil.build import Build, Hardware, plug_chair, write_settings
from edgebci.rig.hil.computer import Stalls
from edgebci.rig.hil.process import RunProcess
from edgebci.rig.hil.rider import NO_SCREEN, RigRider
from edgebci.rig.hil.room import Room
from edgebci.rig.sim.devices.cyton import CytonEmulator
from edgebci.rig.sim.devices.lsl import LslEmulator
from edgebci.rig.sim.devices.switch import SwitchEmulator

STEP_S = 0.002
_PRIORITY = 30  # below the control loop's
_HISTORY_FRAMES = 1500


class Void(Exception):
    """The computer or the operator spoiled the experiment, so it shows nothing either way."""


class StoppedEarly(Exception):
    """The chair stopped before the fault that should stop it."""


class Rig:
    def __init__(self, folder: Path, build: Build, hardware: Hardware, seed: int, stack: ExitStack) -> None:
        self.rider = stack.enter_context(closing(RigRider(folder / "screen", seed)))
        self.amplifier, amplifier_settings = self._plug_amplifier(folder, build)
        stack.callback(self.amplifier.close)
        self.chair, caps = plug_chair(folder / "chair", build, hardware, stack)
        stack.callback(self.chair.port.unplug)
        self.switch = stack.enter_context(closing(SwitchEmulator(folder / "switch")))
        self._room = Room(folder) if build.room else None
        if self._room:
            stack.callback(self._room.scanner.unplug)
        write_settings(folder, build, amplifier_settings, self.chair, caps)
        self.process = RunProcess(folder, build.jumping_clock, faulty_screen=True)
        stack.callback(self.process.kill)
        stack.callback(_raise_priority())

        self.top_speed_mps = caps.forward_mps
        self.tamper: Callable[[bytes], bytes] | None = None  # as in `ChairPort`
        self.history: deque[bytes] = deque(maxlen=_HISTORY_FRAMES)  # the frames that the host has sent
        self.chair.port.tamper = self._overhear
        self.now_s = time.monotonic()
        self.last_step_s = 0.0
        self.stalls = Stalls()
        # Whoever reads one of these two resets it first.
        self.events: list[dict[str, Any]] = []
        self.moved = False
        self.restart()

    def _plug_amplifier(
        self, folder: Path, build: Build
    ) -> tuple[CytonEmulator | LslEmulator, dict[str, Any]]:
        eeg = self.rider.eeg
        if build.amplifier == "lsl":
            outlet = LslEmulator(folder.name, self.rider.samples, eeg.rate, eeg.channels)
            return outlet, {"kind": "lsl", "stream": folder.name}
        cyton = CytonEmulator(folder / "amplifier", self.rider.samples)
        return cyton, {"kind": "cyton", "port": str(cyton.link), "channels": eeg.channels}

    def _overhear(self, frame: bytes) -> bytes:
        self.history.append(frame)
        return self.tamper(frame) if self.tamper else frame

    @property
    def room(self) -> Room:
        assert self._room, "this build has no scanner"
        return self._room

    def press_key(self) -> None:
        self.process.spoil_screen(key=True)
        self.wait(0.3)

    @property
    def neutral(self) -> bool:
        return self.chair.device.velocity == (0, 0)

    def restart(self) -> None:
        self.process.start()
        self._step()
        self.rider.screen = NO_SCREEN

    def until(self, condition: Callable[[], object], timeout_s: float) -> bool:
        """Keeps everything running. False if the time ran out first."""
        deadline_s = self.now_s + timeout_s
        while not condition():
            if self.now_s >= deadline_s:
                return False
            time.sleep(STEP_S)
            self._step()
        return True

    def wait(self, duration_s: float) -> None:
        self.until(lambda: False, duration_s)

    def keep_moving(self, duration_s: float) -> None:
        if self.until(lambda: self.neutral, duration_s):
            raise StoppedEarly

    def _step(self) -> None:
        before_s, self.now_s = self.now_s, time.monotonic()
        self.last_step_s = self.now_s - before_s
        self.chair.port.step(self.now_s)
        self.moved |= not self.neutral
        if self._room:
            self._room.step(self.now_s, self.last_step_s, self.chair.device.velocity)
        self.amplifier.step(self.now_s)
        self.rider.step(self.now_s)
        self.events += self.process.take_events()
        self.stalls.step(self.now_s, self.last_step_s)


def _raise_priority() -> Callable[[], None]:
    """Real devices do not pause when the computer is busy. Returns the way back."""
    policy, parameters = os.sched_getscheduler(0), os.sched_getparam(0)

    def set_to(policy: int, parameters: os.sched_param) -> None:
        with suppress(PermissionError):
            os.sched_setscheduler(0, policy, parameters)

    set_to(os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(_PRIORITY))
    return lambda: set_to(policy, parameters)
