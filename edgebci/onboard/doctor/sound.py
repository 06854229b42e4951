"""The sound, on which a call depends. It is played through the service's own process, for the technician to hear."""

import os
import time
from contextlib import closing

import msgspec

from edgebci.devices.sound.cues import Cue, Health, Wanted
from edgebci.devices.sound.speech import NO_SPEECH
from edgebci.formats.errors import DeviceError
from edgebci.formats.settings import Settings
from edgebci.formats.settings.sound import SoundSettings
from edgebci.onboard.doctor.finding import Finding
from edgebci.onboard.runtime.child import Child
from edgebci.onboard.runtime.sound_link import COMMAND, FROZEN_AFTER_S

_REPORTS, _RING_FROM = 4, 2  # one comes each second in which the device takes samples
_MUTE_DRIVERS = ("dummy", "disk")


def check_sound(settings: Settings, installed: bool) -> Finding:
    if (
        installed
    ):  # as systemd/edgebci.service has it: a login's sound server would hide what the service meets
        os.environ.setdefault("SDL_AUDIODRIVER", "alsa")
    if (driver := os.environ.get("SDL_AUDIODRIVER")) in _MUTE_DRIVERS and settings.mode != "bench":
        return judge_sound(f"SDL_AUDIODRIVER={driver} plays nothing. Unset it.", settings)
    try:
        problem = _play(settings.sound)
    except DeviceError as error:
        problem = str(error)
    if problem:
        return judge_sound(problem, settings)
    return Finding(
        "sound", "ok", "The call was played. If you heard nothing, see to the loudspeaker's level."
    )


def judge_sound(problem: str, settings: Settings) -> Finding:
    """A call needs no speech, and on the bench nobody calls."""
    harmless = problem.startswith(NO_SPEECH) or settings.mode == "bench"
    return Finding("sound", "warning" if harmless else "failed", problem)


def _play(sound: SoundSettings) -> str:
    """A few words, then one ring. Gives what is wrong, or ""."""
    decoder, reports, deadline_s = msgspec.msgpack.Decoder(Health), 0, time.monotonic() + FROZEN_AFTER_S
    with closing(Child("sound process", COMMAND)) as child:
        child.pipes.send(Wanted(sound, calling=False))
        child.pipes.send(Cue(time.monotonic(), words="Sound check."))
        while time.monotonic() < deadline_s:
            child.pipes.wait(0.1)
            for health in child.receive(decoder):
                reports += 1
                if reports == _REPORTS or (health.problem and not health.problem.startswith(NO_SPEECH)):
                    return str(health.problem)
                if reports == _RING_FROM:
                    child.pipes.send(Wanted(sound, calling=True))
    return (
        "The sound device takes no samples, so a call cannot be heard. Plug it in again, or set sound.device."
    )
