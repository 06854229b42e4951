"""What is to be heard, from a tick's events and motion. Also what passes to and from the sound process."""

import math
from collections.abc import Iterable
from typing import Literal

import msgspec

from edgebci.formats.events import Event, Said, SignAsked, Spelled, Stopped
from edgebci.formats.motion import Motion
from edgebci.formats.settings.sound import SoundSettings

Tone = Literal["unlocked", "moving-off", "reversing", "stopped", "sign", "calling"]
MAX_CHARACTERS = 400
STANDSTILL_S = 1.5  # a shorter halt, as between two gazes at an arrow, is part of one move
REVERSING_EVERY_S = 1.0
SAME_STOP_S = 60.0  # a fault that comes and goes while parked is announced no more often


class Cue(msgspec.Struct, frozen=True, tag=True, gc=False):
    """Heard once, or not at all if it is late."""

    at_s: float  # `time.monotonic()`
    tone: Tone | None = None
    words: str = ""


class Wanted(msgspec.Struct, frozen=True, tag=True, gc=False):
    """What holds until the next. A new sound process is told it first."""

    settings: SoundSettings
    calling: bool


class Health(msgspec.Struct, frozen=True, gc=False):
    """From the sound process, once a second."""

    problem: str = ""


class Announcer:
    def __init__(self) -> None:
        self._permit = 0
        self._moved_s = self._beeped_s = self._stopped_s = -math.inf
        self._reason = self._line = ""

    def cues(self, events: Iterable[Event], motion: Motion, now_s: float) -> list[Cue]:
        cues = [cue for event in events if (cue := self._of_event(event, now_s))]
        if motion.permit and motion.permit != self._permit:
            cues.append(Cue(now_s, "unlocked"))
            self._reason = ""
        self._permit = motion.permit
        if motion.linear_mps < 0:
            if now_s - self._beeped_s >= REVERSING_EVERY_S:
                self._beeped_s = now_s
                cues.append(Cue(now_s, "reversing"))
        elif (motion.linear_mps or motion.angular_radps) and now_s - self._moved_s >= STANDSTILL_S:
            cues.append(Cue(now_s, "moving-off"))
        if motion.linear_mps or motion.angular_radps:
            self._moved_s = now_s
        return cues

    def _of_event(self, event: Event, now_s: float) -> Cue | None:
        match event:
            case Stopped(reason=reason, moving=moving):
                if moving or reason != self._reason or now_s - self._stopped_s >= SAME_STOP_S:
                    self._reason, self._stopped_s = reason, now_s
                    return Cue(now_s, "stopped", reason[:MAX_CHARACTERS])
            case SignAsked():
                return Cue(now_s, "sign")
            case Said(text=text):
                return Cue(now_s, words=text[:MAX_CHARACTERS])
            case Spelled(text=text):
                before, self._line = self._line, text
                return Cue(now_s, words=_change(before, text)[:MAX_CHARACTERS])
        return None


def _change(before: str, line: str) -> str:
    """The new letter, or the word that a space has ended."""
    if not line or line == before[:-1]:
        return "delete" if len(before) == len(line) + 1 else ""
    if line.endswith(" "):
        return line[:-1].rpartition(" ")[2] or "space"
    return line[-1]
