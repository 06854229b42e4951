"""The control process's end of the sound. Nothing here blocks, and no failure of it stops the chair."""

import logging
import sys
from collections.abc import Iterable

import msgspec

from edgebci.devices.sound.cues import Announcer, Cue, Health, Wanted
from edgebci.formats.errors import DeviceError
from edgebci.formats.events import Event
from edgebci.formats.motion import Motion
from edgebci.formats.settings.sound import SoundSettings
from edgebci.onboard.runtime.child import Child
from edgebci.onboard.runtime.device import Runner, Supervised, in_background

COMMAND = (sys.executable, "-P", "-m", "edgebci.devices.sound")
FROZEN_AFTER_S = 20.0  # which covers its start on a small board
_LISTEN_EVERY_S = 0.25
_log = logging.getLogger(__name__)


class _Process:
    child: Child | None = None

    def open(self) -> None:
        self.child = Child("sound process", COMMAND)

    def close(self) -> None:
        child, self.child = self.child, None
        if child:
            child.close()


class Sound:
    """Overflow rule: cues wait in the pipe, and are dropped once it is full. A call is never dropped."""

    def __init__(self, settings: SoundSettings, run: Runner = in_background) -> None:
        self.problem = ""  # why there is no sound, or no speech
        self._settings = settings
        self._announcer = Announcer()
        self._process = Supervised("sound process", _Process(), run)
        self._decoder = msgspec.msgpack.Decoder(Health)
        self._told: bool | None = None  # whether this process was last told to call
        self._listened_s = 0.0
        self._unanswered = 0  # counted, so that a pause of our own is not held against it

    @property
    def pid(self) -> int | None:
        child = self._process.device.child
        return child.pid if child else None

    def tick(self, events: Iterable[Event], motion: Motion, calling: bool, now_s: float) -> None:
        """Call on every tick, with its `time.monotonic()`."""
        if not self._settings.enabled:
            return
        process, cues = self._process, self._announcer.cues(events, motion, now_s)
        if not process.up and process.came_up(now_s):
            self._told, self._unanswered = None, 0
        if not process.up or process.device.child is None:
            self.problem = process.problem or self.problem
            return
        try:
            self._talk(process.device.child, cues, calling, now_s)
        except DeviceError as error:
            process.failed(error, now_s)

    def close(self) -> None:
        self._process.close()

    def _talk(self, child: Child, cues: list[Cue], calling: bool, now_s: float) -> None:
        if calling != self._told and child.pipes.send(Wanted(self._settings, calling)):
            self._told = calling
        for cue in cues:
            child.pipes.send(cue)
        if now_s - self._listened_s < _LISTEN_EVERY_S:
            return
        self._listened_s, self._unanswered = now_s, self._unanswered + 1
        child.pipes.flush()
        for health in child.receive(self._decoder):
            if health.problem and health.problem != self.problem:
                _log.warning("%s", health.problem)
            self.problem, self._unanswered = health.problem, 0
        if self._unanswered * _LISTEN_EVERY_S > FROZEN_AFTER_S:
            raise DeviceError("The sound has frozen, and is being started again. Check the loudspeaker.")
