"""The sound device, through SDL. It is fed silence between sounds, or one that sleeps would clip their starts."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pygame
from pygame._sdl2 import audio, sdl2

from edgebci.devices.sound.tones import RATE
from edgebci.formats.errors import DeviceError

BLOCK = 1024  # samples
_REMEDY = "A call cannot be heard. Connect a loudspeaker, and check sound.device and the audio group."


class Speaker:
    """`render(count)` gives 16-bit samples, and is called from a thread of SDL's."""

    def __init__(self, name: str, render: Callable[[int], bytes]) -> None:
        def fill(_: object, buffer: memoryview) -> None:
            buffer[:] = render(len(buffer) // 2)

        # Only for SDL's events, which say when a device goes. The real screen is the display's.
        os.environ["SDL_VIDEODRIVER"] = "dummy"
        os.environ["SDL_NO_SIGNAL_HANDLERS"] = "1"
        try:
            with _hushed():
                pygame.display.init()
                sdl2.init_subsystem(sdl2.INIT_AUDIO)
                self._device = audio.AudioDevice(
                    _named(name), False, RATE, audio.AUDIO_S16, 1, BLOCK, 0, fill
                )
        except RuntimeError as error:  # pygame's errors, of both kinds
            raise DeviceError(f"There is no sound ({error}). {_REMEDY}") from error
        pygame.event.clear()
        self._device.pause(0)

    def check(self) -> None:
        """SDL goes on asking for samples for a device that has been unplugged."""
        if any(
            event.type == pygame.AUDIODEVICEREMOVED and not event.iscapture for event in pygame.event.get()
        ):
            raise DeviceError(f"The sound device has gone. {_REMEDY}")

    def close(self) -> None:
        self._device.close()


@contextmanager
def _hushed() -> Iterator[None]:
    """With no card, libasound prints eight lines at each try, which would fill the journal. Our error says enough."""
    standard_error = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(standard_error, 2)
        os.close(standard_error)


def _named(part: str) -> str | None:
    if not part:
        return None
    names = audio.get_audio_device_names()
    for name in names:
        if part.casefold() in name.casefold():
            return name
    raise DeviceError(
        f'No sound device is named "{part}". There are: {"; ".join(names) or "none"}. {_REMEDY}'
    )
